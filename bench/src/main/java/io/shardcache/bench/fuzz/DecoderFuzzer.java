package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.BadRequestException;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Ids;
import io.shardcache.protocol.IndexRecord;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.RequestWriter;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.VersionedTerms;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Feeds bytes to the frame decoder and the readers behind it. They may refuse them only with their own exceptions, must
 * find the same messages however the bytes are cut, and must read back what they accepted once it is written again.
 *
 * <p>The first byte of an input chooses the decoder's options and the cuts, and the second the command that a reply
 * would answer.
 */
public final class DecoderFuzzer {
    static final Secret SECRET = requireNonNull(Secret.of("fuzz"));
    static final List<Command> COMMANDS = commands();

    private static final Limits LIMITS = new Limits(300);

    private DecoderFuzzer() {}

    /** Writes a starting corpus into the directory given: signed messages cannot be found by chance. */
    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 2) {
            return;
        }
        int options = input[0] & 0xff;
        Secret secret = (options & 1) == 0 ? null : SECRET;
        Version2 version2 =
                List.of(Version2.DETECT, Version2.CHUNKED, Version2.FLAT).get(((options >> 1) & 3) % 3);
        byte[] stream = Arrays.copyOfRange(input, 2, input.length);
        List<Frame> whole = decode(stream, stream.length, secret, version2);
        List<Frame> cut = decode(stream, 1 + (options >> 3), secret, version2);
        // Detection looks at what has already arrived, so there the cuts may matter.
        checkState(
                version2 == Version2.DETECT || describe(whole).equals(describe(cut)), "the cuts changed the messages");
        for (Frame frame : whole) {
            checkRequest(frame, secret);
            checkReply(COMMANDS.get((input[1] & 0xff) % COMMANDS.size()), frame);
        }
    }

    static List<byte[]> seeds() {
        List<byte[]> seeds = new ArrayList<>();
        for (Dialect dialect : Dialect.values()) {
            for (Signing signing : dialect == Dialect.FLAT ? List.of(Signing.NONE) : List.of(Signing.values())) {
                for (int number = 0; number < COMMANDS.size(); number++) {
                    int options = (signing == Signing.NONE ? 0 : 1) | (dialect == Dialect.FLAT ? 4 : 2);
                    ByteBuf out = Unpooled.buffer().writeByte(options).writeByte(number);
                    FrameWriter writer = new FrameWriter(out::ensureWritable, SECRET);
                    Command command = COMMANDS.get(number);
                    RequestWriter.write(writer, dialect, signing, new Envelope(1, 2, 3), command);
                    Reply value = new Reply.Value(ByteBuffer.wrap(new byte[] {1}), 0, 1, 0);
                    new ReplyWriter(writer, () -> 0).write(dialect, signing, command, replyTo(command, value));
                    seeds.add(ByteBufUtil.getBytes(out));
                }
            }
        }
        return seeds;
    }

    private static Reply replyTo(Command command, Reply value) {
        if (command.opcode() == Opcode.GET_MAP) {
            return new Reply.Blob(
                    new RoutingTable(1, NodeList.parse("a:h:1"), Map.of("a", Address.parse("h:1")), false, 7)
                            .toBytes());
        }
        return command instanceof Command.Multi ? new Reply.Many(List.of(value)) : value;
    }

    private static List<Frame> decode(byte[] stream, int step, @Nullable Secret secret, Version2 version2) {
        FrameDecoder decoder = new FrameDecoder(LIMITS, secret, version2);
        List<Frame> frames = new ArrayList<>();
        for (int at = 0; at < stream.length; at += step) {
            ByteBuf in = Unpooled.wrappedBuffer(stream, at, Math.min(step, stream.length - at));
            try {
                for (Frame frame = decoder.decode(in); frame != null; frame = decoder.decode(in)) {
                    frames.add(frame);
                }
            } catch (FrameException refused) {
                return frames;
            }
            checkState(!in.isReadable() && decoder.bufferedBytes() <= at + step, "input was left over, or made up");
        }
        return frames;
    }

    private static void checkRequest(Frame frame, @Nullable Secret secret) {
        byte[] written = rewrite(frame, secret);
        if (written != null) {
            Version2 version2 = frame.dialect() == Dialect.FLAT ? Version2.FLAT : Version2.CHUNKED;
            Frame again = decode(written, written.length, secret, version2).get(0);
            checkState(Arrays.equals(written, rewrite(again, secret)), "a command changed on its way round");
        }
    }

    private static byte @Nullable [] rewrite(Frame frame, @Nullable Secret secret) {
        ByteBuf out = Unpooled.buffer();
        try {
            RequestWriter.write(
                    new FrameWriter(out::ensureWritable, secret),
                    frame.dialect(),
                    frame.signing(),
                    Envelope.of(frame),
                    RequestReader.read(frame));
        } catch (BadRequestException refused) {
            return null;
        }
        return ByteBufUtil.getBytes(out);
    }

    private static void checkReply(Command command, Frame frame) {
        try {
            ReplyReader.isCloseNotice(frame);
            ReplyReader.epochOf(frame);
            if (ReplyReader.read(command, frame) instanceof Reply.Blob blob) {
                if (command.opcode() == Opcode.GET_MAP) {
                    RoutingTable.parse(blob.bytes());
                }
                new IndexRecord().read(blob.bytes(), (key, size) -> checkState(key.length > 0 && size >= 0));
            }
        } catch (FrameException refused) {
            checkState(refused.getMessage() != null, "a refusal without a reason");
        }
    }

    private static List<String> describe(List<Frame> frames) {
        return Lists.transform(
                frames,
                frame -> frame.dialect() + " " + frame.signing() + " " + frame.header()
                        + Arrays.deepToString(frame.records()));
    }

    private static List<Command> commands() {
        byte[] key = {'k'};
        return List.of(
                BasicCommands.onKey(Opcode.GET, key),
                BasicCommands.onKey(Opcode.EXISTS, key),
                BasicCommands.range(Opcode.GET_OFFSET, key, 1, 2),
                BasicCommands.ifTag(Opcode.SET_IF_TAG, key, 1, key, 2),
                new Command.Versioned(
                        Opcode.VERSIONED_SET, key, key, new VersionedTerms(Ids.NONE, 1, 2, 3, 4, Ids.NONE)),
                BasicCommands.put(Opcode.ADD, key, key, 1, 2),
                BasicCommands.swap(key, key, key, 1, 2),
                BasicCommands.count(Opcode.INCREMENT, key, -1, 2, 3, 4, false),
                new Command.Multi(Opcode.GET_MULTI, List.of(key, key), List.of()),
                new Command.Multi(Opcode.SET_MULTI, List.of(key), List.of(key)),
                new Command.Plain(Opcode.STATS),
                new Command.Plain(Opcode.GET_MAP),
                new Command.AdminOrder(Opcode.RECOVER, "h:1"),
                new Command.Plain(Opcode.GET_INDEX),
                new Command.Tune(Opcode.SET_CACHE_SIZE, 1),
                new Command.BeginMigration(NodeList.parse("a:h:1;[::1]:2,b:h")),
                new Command.Hello(true));
    }
}
