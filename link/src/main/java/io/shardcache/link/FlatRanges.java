package io.shardcache.link;

import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Reads a range in the flat dialect by fetching the whole value. The C server that speaks it gives a range the length that was
 * asked for, whatever bytes follow, so its reply cannot even be framed.
 */
final class FlatRanges {
    private FlatRanges() {}

    static Command asSent(Dialect dialect, Command command) {
        return dialect == Dialect.FLAT && command.opcode() == Opcode.GET_OFFSET && command instanceof Operation range
                ? BasicCommands.onKey(Opcode.GET, range.key())
                : command;
    }

    static Reply readReply(Command command, Frame frame) throws FrameException {
        Command sent = asSent(frame.dialect(), command);
        Reply reply = ReplyReader.read(sent, frame);
        if (sent.opcode() == command.opcode() || !(reply instanceof Reply.Value whole)) {
            return reply;
        }
        Returns range = ((Operation) command).returns();
        byte[] value = whole.bytes().array();
        int from = (int) Math.min(range.offset(), value.length);
        int to = (int) Math.min(from + range.length(), value.length);
        return new Reply.Value(ByteBuffer.wrap(Arrays.copyOfRange(value, from, to)), value.length - to, 0, 0);
    }
}
