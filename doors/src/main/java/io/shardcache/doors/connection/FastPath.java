package io.shardcache.doors.connection;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.shardcache.engine.Peers;
import io.shardcache.engine.PlainCommands;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.link.ChannelOutput;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.PlainRequest;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Role;
import io.shardcache.store.Key;
import java.util.Arrays;

/**
 * Answers plain GETs and SETs straight from a connection's input. One worker's connections at a door share it.
 *
 * <p>A plain request that cannot be answered at once, such as a write that must reach a backup, is handed to the {@link Pipeline}. GETs
 * go on behind it as soon as it has run, and their replies queue in the pipeline as bytes.
 */
final class FastPath {
    private static final int USUAL_REPLY_BYTES = 4096;

    private final PlainCommands commands;
    private final WorkerCounters counters;
    private final TurnTimer timer;
    private final PlainRequest[] requests = new PlainRequest[PlainCommands.MAX_ANNOUNCED];

    FastPath(PlainCommands commands, WorkerCounters counters, TurnTimer timer) {
        this.commands = commands;
        this.counters = counters;
        this.timer = timer;
        Arrays.setAll(requests, unused -> new PlainRequest());
    }

    /** Takes one batch from the start of the input. Returns whether there was any. The pipeline must let reads pass. */
    @SuppressWarnings("ReferenceEquality") // the places of the batch hold only within this very buffer
    boolean serve(ByteBuf in, PlainFormat format, Connection connection) {
        int count = announce(in, format);
        for (int next = 0; next < count; next++) {
            next = connection.pipeline.isIdle()
                    ? answer(next, count, in, format, connection)
                    : answerInLine(next, count, in, format, connection);
            if (next == count
                    || !connection.takeOneIntoPipeline()
                    || connection.decoder.undecoded() != in
                    || in.readerIndex() != requests[next].end) {
                break;
            }
        }
        return count > 0;
    }

    private int announce(ByteBuf in, PlainFormat format) {
        commands.beginBatch();
        int count = 0;
        for (int start = in.readerIndex();
                count < requests.length
                        && format.peek(in, start, requests[count])
                        && commands.announce(requests[count]);
                count++) {
            start = requests[count].end;
        }
        commands.prefetch();
        return count;
    }

    /** Consumes the requests that it answers, and returns the place of the first that it does not. */
    private int answer(int first, int count, ByteBuf in, PlainFormat format, Connection connection) {
        int next = first;
        while (next < count && connection.canWrite() && commands.execute(next, format)) {
            count(next++, connection);
        }
        return consume(first, next, in, connection);
    }

    /** The same behind open requests. A write could overtake a read that is tried again, so it takes none. */
    private int answerInLine(int first, int count, ByteBuf in, PlainFormat format, Connection connection) {
        int next = first;
        ByteBuf replies = connection.output.channel().alloc().directBuffer(USUAL_REPLY_BYTES);
        connection.output.divertTo(replies);
        try {
            while (next < count
                    && !requests[next].isWrite
                    && replies.readableBytes() < Peers.SMALL_BYTES
                    && commands.execute(next, format)) {
                count(next++, connection);
            }
            if (next > first) {
                connection.pipeline.queue(new Encoded(ByteBufUtil.getBytes(replies), connection.output));
            }
        } finally {
            connection.output.divertTo(null);
            replies.release();
        }
        return consume(first, next, in, connection);
    }

    private void count(int place, Connection connection) {
        connection.codec.access().count(Role.CLIENT, counters);
        timer.answeredAtOnce(requests[place].isWrite ? Opcode.SET : Opcode.GET, connection.isFromNode);
        if (!connection.isFromNode) {
            Key key = commands.keyAt(place);
            counters.countRequest(key.keyspace(), key.bytes());
        }
    }

    private int consume(int first, int next, ByteBuf in, Connection connection) {
        if (next > first) {
            connection.decoder.skip(requests[next - 1].end - in.readerIndex());
        }
        return next;
    }

    @SuppressWarnings("ArrayRecordComponent")
    private record Encoded(byte[] replies, ChannelOutput output) implements Codec.ReplyEncoder {
        @Override
        public boolean write(Command command, Reply reply) {
            output.room(replies.length).writeBytes(replies);
            return true;
        }

        @Override
        public int sizeInBytes() {
            return replies.length;
        }
    }
}
