package io.shardcache.protocol;

import static io.shardcache.protocol.frame.Frames.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.shardcache.protocol.Reply.Status;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.Frames;
import io.shardcache.protocol.frame.Frames.Mode;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Native replies as a released node sends them. */
class ReleasedRepliesTest {
    private static final Mode UNSIGNED = new Mode(Dialect.NATIVE, Signing.NONE);
    private static final int EPOCH = 9;

    /** Writing a value consumes it, so each use makes its own reply. */
    private static Arguments reply(String name, Opcode answered, Supplier<Reply> reply) {
        return arguments(name, answered, reply);
    }

    private static Arguments failure(String name, ErrorCode code) {
        return reply("failure." + name, Opcode.SET, () -> new Reply.Failure(code, "why"));
    }

    private static Reply value(int bytesLeft, long version, long ttlMillis) {
        return new Reply.Value(ByteBuffer.wrap(bytes("value")), bytesLeft, version, ttlMillis);
    }

    private static List<Arguments> replies() {
        Reply failedKey = new Reply.Failure(ErrorCode.UNAVAILABLE, "this key failed");
        return List.of(
                reply("ok", Opcode.SET, () -> Status.OK),
                reply("yes", Opcode.EXISTS, () -> Status.YES),
                reply("exists", Opcode.ADD, () -> Status.EXISTS),
                reply("no", Opcode.EXISTS, () -> Status.NO),
                reply("missing", Opcode.GET, () -> Status.MISSING),
                reply("mismatch", Opcode.CAS, () -> Status.MISMATCH),
                reply("value", Opcode.GET_OFFSET, () -> value(2, 3, 4000)),
                reply("oversize", Opcode.GET, () -> new Reply.Oversize(70_000)),
                reply("counter", Opcode.INCREMENT, () -> new Reply.Counter(-8)),
                reply("blob", Opcode.STATS, () -> new Reply.Blob(bytes("blob"))),
                reply("blob.replica-command", Opcode.REPLICA_COMMAND, () -> new Reply.Blob(bytes("blob"))),
                reply("blob.replica-ping", Opcode.REPLICA_PING, () -> new Reply.Blob(bytes("blob"))),
                reply(
                        "many.reads",
                        Opcode.GET_MULTI,
                        () -> new Reply.Many(List.of(value(0, 0, 0), Status.MISSING, failedKey))),
                reply("many.writes", Opcode.SET_MULTI, () -> new Reply.Many(List.of(Status.OK, failedKey))),
                failure("refused", ErrorCode.REFUSED),
                failure("bad-request", ErrorCode.BAD_REQUEST),
                failure("unsupported", ErrorCode.UNSUPPORTED),
                failure("too-large", ErrorCode.TOO_LARGE),
                failure("full", ErrorCode.FULL),
                failure("not-a-number", ErrorCode.NOT_A_NUMBER),
                failure("busy", ErrorCode.BUSY),
                failure("unavailable", ErrorCode.UNAVAILABLE),
                failure("wrong-node", ErrorCode.WRONG_NODE),
                failure("closing", ErrorCode.CLOSING),
                failure("unreachable", ErrorCode.UNREACHABLE),
                failure("outcome-unknown", ErrorCode.OUTCOME_UNKNOWN));
    }

    /** Of the command, only the opcode shapes a native reply. */
    private static byte[] write(Opcode answered, Reply reply) {
        return UNSIGNED.encode(out -> new ReplyWriter(out, () -> EPOCH)
                .write(Dialect.NATIVE, Signing.NONE, new Command.Plain(answered), reply));
    }

    private static Frame decode(byte[] message) throws FrameException {
        return Frames.decode(UNSIGNED.decoder(Limits.REPLIES), message).get(0);
    }

    private static Reply read(String name, Opcode answered) throws FrameException {
        return ReplyReader.read(new Command.Plain(answered), decode(Golden.bytes("reply." + name)));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("replies")
    void aReplyIsWrittenAndReadAsReleased(String name, Opcode answered, Supplier<Reply> reply) throws FrameException {
        Golden.assertMatches("reply." + name, write(answered, reply.get()));

        Frame frame = decode(Golden.bytes("reply." + name));
        assertThat(ReplyReader.epochOf(frame)).isEqualTo(EPOCH);
        assertThat(ReplyReader.isCloseNotice(frame)).isEqualTo(name.equals("failure.closing"));
        if (reply.get() instanceof Reply.Blob blob) {
            assertThat(((Reply.Blob) read(name, answered)).bytes()).isEqualTo(blob.bytes());
        } else {
            assertThat(read(name, answered)).isEqualTo(reply.get());
        }
    }

    @Test
    void theFieldsOfAReleasedValueKeepTheirMeanings() throws FrameException {
        assertThat((Reply.Value) read("value", Opcode.GET_OFFSET))
                .returns(2, Reply.Value::bytesLeft)
                .returns(3L, Reply.Value::version)
                .returns(4000L, Reply.Value::ttlMillis);
    }

    /** Appended fields change the size that precedes the record, so it is the record that is compared. */
    @Test
    void aWelcomeStartsWithItsReleasedFields() throws FrameException {
        Frame released = decode(Golden.bytes("reply.welcome"));
        Reply.Welcome welcome = (Reply.Welcome) read("welcome", Opcode.HELLO);
        Frame written = decode(write(Opcode.HELLO, welcome));

        assertThat(welcome.maxValueBytes()).isEqualTo(64 << 20);
        assertThat(written.header()).isEqualTo(released.header());
        assertThat(written.records()[0]).startsWith(released.records()[0]);
    }

    @ParameterizedTest
    @CsvSource({"versioned.applied, false", "versioned.conflict, true"})
    void aVersionedResultIsWrittenAndReadAsReleased(String name, boolean isConflict) throws FrameException {
        ByteBuffer value = ByteBuffer.wrap(bytes("value"));
        VersionedResult result = new VersionedResult(isConflict, 2, 3, 4, 0xFFFF_FFF5L, 6, new UUID(7, 8), value);
        Golden.assertMatches("reply." + name, write(Opcode.VERSIONED_UPDATE, result.toReply(1000)));

        assertThat(VersionedResult.of((Reply.Value) read(name, Opcode.VERSIONED_UPDATE)))
                .returns(isConflict, VersionedResult::isConflict)
                .returns(2L, VersionedResult::version)
                .returns(3L, VersionedResult::ttl)
                .returns(4L, VersionedResult::createdAt)
                .returns(0xFFFF_FFF5L, VersionedResult::expiresAt)
                .returns(6L, VersionedResult::modifiedAtMillis)
                .returns(new UUID(7, 8), VersionedResult::originator)
                .returns(value, VersionedResult::value);
    }

    @Test
    void anIndexIsWrittenAndReadAsReleased() throws FrameException {
        ByteArrayOutputStream index = new ByteArrayOutputStream();
        IndexRecord.writeEntry(index, bytes("key"), 5);
        IndexRecord.writeEnd(index);
        Golden.assertMatches("reply.index", UNSIGNED.encode(out -> {
            ReplyWriter writer = new ReplyWriter(out, () -> EPOCH);
            writer.beginIndex(Dialect.NATIVE, Signing.NONE, index.size());
            writer.appendIndex(index.toByteArray());
            writer.endIndex();
        }));

        List<String> entries = new ArrayList<>();
        new IndexRecord()
                .read(
                        ((Reply.Blob) read("index", Opcode.GET_INDEX)).bytes(),
                        (key, valueBytes) -> entries.add(new String(key, UTF_8) + " has " + valueBytes));
        assertThat(entries).containsExactly("key has 5");
    }

    @ParameterizedTest
    @CsvSource({"routing-table.first, false", "routing-table.migrated, true"})
    void aRoutingTableKeepsItsReleasedLines(String name, boolean hasMigrated) throws FrameException {
        RoutingTable table = RoutingTable.parse(Golden.bytes(name));

        assertThat(table.epoch()).isEqualTo(EPOCH);
        assertThat(table.nodes()).isEqualTo(NodeList.parse("a:one:1;[::1]:2,b:three:3,c:four:4;five:5"));
        assertThat(table.primaries()).isEqualTo(Map.of("a", new Address("::1", 2), "b", new Address("three", 3)));
        assertThat(table.hasMigrated()).isEqualTo(hasMigrated);
        assertThat(linesOf(table.toBytes())).containsAll(linesOf(Golden.bytes(name)));
    }

    /** Each keeps its line end. */
    private static List<String> linesOf(byte[] text) {
        return List.of(new String(text, UTF_8).split("(?<=\n)"));
    }
}
