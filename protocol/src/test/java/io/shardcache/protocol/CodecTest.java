package io.shardcache.protocol;

import static io.shardcache.protocol.frame.Frames.bytes;
import static io.shardcache.protocol.frame.Frames.hex;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.Frames;
import io.shardcache.protocol.frame.Frames.Mode;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.NodeList;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class CodecTest {
    private static final String MODES = "io.shardcache.protocol.frame.Frames#modes";
    private static final byte[] KEY = bytes("key");
    private static final Command GET = BasicCommands.onKey(Opcode.GET, KEY);
    private static final Command RANGE = BasicCommands.range(Opcode.GET_OFFSET, KEY, 1, Limits.MAX_UNSIGNED_INT);
    private static final Command SET = BasicCommands.put(Opcode.SET, KEY, bytes("value"), 0, 0);
    private static final Command COUNT = BasicCommands.count(Opcode.DECREMENT, KEY, -5, Long.MIN_VALUE, 3, 4, false);
    private static final Command CAS = BasicCommands.swap(KEY, new byte[0], bytes("new"), BasicCommands.KEEP_TTL, 0);
    private static final Command GET_MULTI = new Command.Multi(Opcode.GET_MULTI, List.of(KEY, KEY), List.of());
    private static final Reply.Failure DOWN = new Reply.Failure(ErrorCode.UNAVAILABLE, "b is down");

    private static List<Command> commands() {
        List<Command> commands = new ArrayList<>(List.of(
                RANGE,
                SET,
                COUNT,
                CAS,
                GET_MULTI,
                BasicCommands.put(Opcode.ADD, KEY, new byte[0], Limits.MAX_UNSIGNED_INT, 0),
                BasicCommands.swap(KEY, bytes("old"), bytes("new"), 0, 0),
                BasicCommands.count(Opcode.INCREMENT, KEY, 1, 0, 0, 0, true),
                new Command.Multi(Opcode.SET_MULTI, List.of(KEY, bytes("k")), List.of(new byte[0], bytes("v"))),
                new Command.Multi(Opcode.DELETE_MULTI, List.of(KEY), List.of()),
                new Command.Multi(Opcode.EVICT_MULTI, List.of(), List.of()),
                new Command.Tune(Opcode.SET_CACHE_SIZE, 1L << 40),
                new Command.Tune(Opcode.SET_NUM_WORKERS, 3),
                new Command.BeginMigration(NodeList.parse("a:h:1;h:2,b:h:3")),
                new Command.Replica(Opcode.REPLICA_COMMAND, bytes("blob")),
                new Command.Replica(Opcode.REPLICA_PING, bytes("blob")),
                new Command.Migrate(
                        Command.Migrate.Step.BEGIN, NodeList.parse("a:h:1"), NodeList.parse("b:h:2"), true, false, 7),
                new Command.Migrate(Command.Migrate.Step.PACE, null, null, false, true, 0),
                new Command.Dump(1L << 32),
                BasicCommands.range(Opcode.GET_TAGGED, KEY, 1, 2),
                BasicCommands.ifTag(Opcode.SET_IF_TAG, KEY, Long.MIN_VALUE, bytes("v"), 7),
                BasicCommands.ifTag(Opcode.DELETE_IF_TAG, KEY, -1, new byte[0], 0),
                new Command.Purge(bytes("k")),
                OperationCodecTest.OPERATION,
                OperationCodecTest.BATCH,
                OperationCodecTest.SWEEP,
                OperationCodecTest.WATCH,
                new Command.Purge(SegmentCommand.KEYSPACE, bytes("k")),
                new Command.Restore(bytes("k"), bytes("v"), 255, true, 1L << 41, 0xFFFF_FFFFL, 1L << 40),
                new Command.AdminOrder(Opcode.FAILOVER, ""),
                new Command.AdminOrder(Opcode.RECOVER, "h:1,h:2"),
                new Command.AdminOrder(Opcode.FORGET, "h:1"),
                new Command.Hello(true)));
        for (Opcode opcode : Opcode.values()) {
            if (opcode.maxArguments() == 0) {
                commands.add(new Command.Plain(opcode));
            } else if (opcode.maxArguments() == 1 && opcode.argument(0) == Opcode.Argument.KEY) {
                commands.add(BasicCommands.onKey(opcode, KEY));
            } else if (opcode.name().startsWith("VERSIONED")) {
                commands.add(new Command.Versioned(
                        opcode,
                        KEY,
                        bytes("v"),
                        new VersionedTerms(new UUID(1, -2), 3, 4, 5, 0xFFFF_FFFFL, new UUID(-7, 8))));
            }
        }
        commands.addAll(SegmentCodecTest.commands());
        return commands;
    }

    private static Reply.Value value(String text, int bytesLeft, long version, long ttlMillis) {
        return new Reply.Value(ByteBuffer.wrap(bytes(text)), bytesLeft, version, ttlMillis);
    }

    private static byte[] encode(Mode mode, Command command, Reply reply) {
        return mode.encode(out -> new ReplyWriter(out, () -> 7).write(mode.dialect(), mode.signing(), command, reply));
    }

    private static Reply roundTrip(Mode mode, Command command, Reply reply) throws FrameException {
        return ReplyReader.read(
                command, Frames.decodeAtEveryCut(() -> mode.decoder(Limits.REPLIES), encode(mode, command, reply)));
    }

    @ParameterizedTest
    @MethodSource(MODES)
    void everyCommandSurvivesACutAtEveryByte(Mode mode) throws Exception {
        assertThat(commands()).extracting(Command::opcode).contains(Opcode.values());
        Envelope envelope = new Envelope(1, 9, 1000);
        for (Command command : commands()) {
            byte[] request =
                    mode.encode(out -> RequestWriter.write(out, mode.dialect(), mode.signing(), envelope, command));
            Frame frame = Frames.decodeAtEveryCut(() -> mode.decoder(Limits.DEFAULT), request);
            if (command.opcode().existsIn(mode.dialect())) {
                assertThat(RequestReader.read(frame)).usingRecursiveComparison().isEqualTo(command);
                assertThat(Envelope.of(frame)).isEqualTo(mode.dialect() == Dialect.NATIVE ? envelope : Envelope.NONE);
            } else {
                assertThatThrownBy(() -> RequestReader.read(frame)).isInstanceOf(BadRequestException.class);
            }
        }
    }

    @ParameterizedTest
    @MethodSource(MODES)
    void everyReplySurvivesACutAtEveryByte(Mode mode) throws FrameException {
        int left = mode.dialect() == Dialect.V1 ? 0 : 4;
        assertThat(roundTrip(mode, GET, value("v", 0, 0, 0))).isEqualTo(value("v", 0, 0, 0));
        assertThat(roundTrip(mode, RANGE, value("v", 4, 0, 0))).isEqualTo(value("v", left, 0, 0));
        assertThat(roundTrip(mode, GET, Reply.Status.MISSING)).isEqualTo(Reply.Status.MISSING);
        assertThat(roundTrip(mode, SET, Reply.Status.OK)).isEqualTo(Reply.Status.OK);
        assertThat(roundTrip(mode, CAS, Reply.Status.MISMATCH)).isEqualTo(Reply.Status.MISMATCH);
        assertThat(roundTrip(mode, BasicCommands.onKey(Opcode.EXISTS, KEY), Reply.Status.NO))
                .isEqualTo(Reply.Status.NO);
        assertThat(roundTrip(mode, COUNT, new Reply.Counter(-8))).isEqualTo(new Reply.Counter(-8));
        assertThat(roundTrip(mode, GET_MULTI, new Reply.Many(List.of(value("v", 0, 0, 0), Reply.Status.MISSING))))
                .isEqualTo(new Reply.Many(List.of(value("v", 0, 0, 0), Reply.Status.MISSING)));
        assertThat(((Reply.Blob) roundTrip(mode, new Command.Plain(Opcode.STATS), new Reply.Blob(KEY))).bytes())
                .isEqualTo(KEY);
    }

    @Test
    void theNativeDialectTellsWhatTheOthersCannot() throws FrameException {
        Mode mode = new Mode(Dialect.NATIVE, Signing.SIMPLE);

        assertThat(roundTrip(mode, GET, value("", 0, 3, 900))).isEqualTo(value("", 0, 3, 900));
        assertThat(roundTrip(mode, GET, new Reply.Oversize(99))).isEqualTo(new Reply.Oversize(99));
        assertThat(roundTrip(mode, new Command.Hello(false), new Reply.Welcome(5, Features.OURS, -7, 9)))
                .isEqualTo(new Reply.Welcome(5, Features.OURS, -7, 9));
        for (ErrorCode code : ErrorCode.values()) {
            assertThat(roundTrip(mode, SET, new Reply.Failure(code, "why"))).isEqualTo(new Reply.Failure(code, "why"));
        }
        assertThat(ReplyReader.epochOf(Frames.decode(mode.decoder(Limits.REPLIES), encode(mode, SET, DOWN))
                        .get(0)))
                .isEqualTo(7);
        assertThat(List.of(ErrorCode.of(0x7f), ErrorCode.of(0x91)))
                .containsExactly(ErrorCode.REFUSED, ErrorCode.OUTCOME_UNKNOWN);
    }

    @Test
    void aFailedReadNeverLooksLikeAMiss() throws FrameException {
        assertThat(encode(new Mode(Dialect.V1, Signing.NONE), GET, DOWN)).isEmpty();
        assertThat(encode(new Mode(Dialect.V2, Signing.NONE), RANGE, DOWN)).isEmpty();
        assertThat(roundTrip(new Mode(Dialect.V2, Signing.NONE), GET, DOWN)).isInstanceOf(Reply.Failure.class);
        assertThat(roundTrip(new Mode(Dialect.FLAT, Signing.NONE), RANGE, DOWN)).isInstanceOf(Reply.Failure.class);
    }

    @Test
    void errOnAStockWriteLeavesTheOutcomeUnknown() throws FrameException {
        assertThat(((Reply.Failure) roundTrip(new Mode(Dialect.V1, Signing.NONE), SET, DOWN)).code())
                .isEqualTo(ErrorCode.OUTCOME_UNKNOWN);
    }

    @Test
    void aReplyOfTheWrongKindIsRefused() {
        assertThatThrownBy(() -> roundTrip(new Mode(Dialect.NATIVE, Signing.NONE), GET, Reply.Status.OK))
                .hasMessage("a malformed reply to GET");
    }

    /** Traffic recorded between the C client and server, for the key FOO or BAR and the value TEST. */
    @ParameterizedTest
    @CsvSource({
        "V1, NONE, GET, FOO, 73686301010003464f4f000000, 7368630199000454455354000000",
        "FLAT, NONE, GET, BAR, 73686302010000000342415200, 7368630299000000045445535480000000010000",
        "V1, SIMPLE, GET, FOO, 73686301f0010003464f4f000000b9624cb153944af1, 73686301f0990004544553540000002ad3c08151d59705",
        "V1, CHUNKED, GET_ASYNC, FOO, 73686301f105afcb70b7516c6c6b0003464f4fd494e045fa78b4fd000000d15a05ff2b187691,"
                + "73686301f199e172b293979039f40004544553549c2b6b3f1688053a0000006bb818a4581f47f2"
    })
    void writesTheBytesThatTheCImplementationDoes(
            Dialect dialect, Signing signing, Opcode opcode, String key, String request, String reply) {
        Mode mode = new Mode(dialect, signing);
        Command command = BasicCommands.onKey(opcode, bytes(key));

        assertThat(mode.encode(out -> RequestWriter.write(out, dialect, signing, Envelope.NONE, command)))
                .isEqualTo(hex(request));
        assertThat(encode(mode, command, value("TEST", 0, 1, 0))).isEqualTo(hex(reply));
    }

    @ParameterizedTest
    @CsvSource({
        "0x7e, 6b, unknown command 0x7e",
        "0x01, '', a key has 1 to 65535 bytes",
        "0x02, 6b, SET takes 2 to 4 arguments",
        "0x02, 6b/76/01, argument 3 of SET",
        "0x31, 6b, CHECK takes 0 to 0 arguments",
        "0x10, 6b/3178, argument 2 of INCREMENT",
        "0x0d, 7fffffff000000016b, shorter than it declares",
        "0x0d, 00000001000000016b00, bytes after its last item",
        "0x0d, 0000000100000000, a key has 1 to 65535 bytes",
        "0x0c, 00000001000000016b/00000000, '1 keys, but 0 values'",
        "0x22, 6b, bad node list"
    })
    void wrongArgumentsAreNamed(int header, String records, String reason) {
        byte[][] arguments =
                Splitter.on('/').splitToStream(records).map(Frames::hex).toArray(byte[][]::new);

        assertThatThrownBy(() -> RequestReader.read(new Frame(Dialect.V2, Signing.NONE, header, arguments)))
                .isInstanceOf(BadRequestException.class)
                .hasMessageContaining(reason);
    }

    @Test
    void aMultiCommandTakesKeysUpToTheLimit() throws Exception {
        Mode mode = new Mode(Dialect.FLAT, Signing.NONE);
        IntFunction<byte[]> request = keys -> mode.encode(out -> RequestWriter.write(
                out,
                mode.dialect(),
                mode.signing(),
                Envelope.NONE,
                new Command.Multi(Opcode.GET_MULTI, Collections.nCopies(keys, KEY), List.of())));
        List<Frame> frames =
                Frames.decode(mode.decoder(Limits.DEFAULT), request.apply(100_000), request.apply(100_001));

        assertThat(((Command.Multi) RequestReader.read(frames.get(0))).keys()).hasSize(100_000);
        assertThatThrownBy(() -> RequestReader.read(frames.get(1))).hasMessageContaining("limit of 100000");
    }

    @Test
    void anIndexIsReadWhereverItIsCut() throws FrameException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        IndexRecord.writeEntry(out, bytes("a"), 0);
        IndexRecord.writeEntry(out, bytes("second"), 70_000);
        IndexRecord.writeEnd(out);
        byte[] record = out.toByteArray();
        for (int cut = 0; cut <= record.length; cut++) {
            List<String> entries = new ArrayList<>();
            IndexRecord index = new IndexRecord();
            IndexRecord.Listener listener = (key, size) -> entries.add(new String(key, UTF_8) + "=" + size);
            index.read(Arrays.copyOf(record, cut), listener);
            index.read(Arrays.copyOfRange(record, cut, record.length), listener);

            assertThat(entries).containsExactly("a=0", "second=70000");
            assertThat(index.isWhole()).isTrue();
        }
    }
}
