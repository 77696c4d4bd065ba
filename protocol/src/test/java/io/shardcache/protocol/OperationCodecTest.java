package io.shardcache.protocol;

import static io.shardcache.protocol.frame.Frames.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.Frames;
import io.shardcache.protocol.frame.Frames.Mode;
import io.shardcache.protocol.frame.Signing;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The bytes here are spelt out from docs/protocol.md, field by field. */
class OperationCodecTest {
    static final Operation OPERATION = Operation.on(7, bytes("k"))
            .when(Condition.valueIs(bytes("old")))
            .changing(new Change(Change.Kind.PREPEND, bytes("new"), 2, 3))
            .expiring(new Expiry(Expiry.Kind.AT, 4, Expiry.IF_LATER, 5))
            .returning(new Returns(Returns.VALUE_BEFORE | Returns.STAMP, 6, 8));
    static final Command.Batch BATCH = new Command.Batch(List.of(
            BasicCommands.count(Opcode.INCREMENT, bytes("k"), 1, 0, 0, 0, false),
            (Operation) BasicCommands.onKey(Opcode.GET, bytes("k")),
            Operation.on(0, bytes("k")).changing(Change.DELETE)));
    static final Command.Sweep SWEEP =
            new Command.Sweep(Command.Sweep.Action.DELETE, 7, bytes("a*"), new SweepCursor(1, 2, 3), 4);

    static final Command.Watch WATCH = new Command.Watch(1, 2, 3, 4, List.of(bytes("a")));

    private static final Mode NATIVE = new Mode(Dialect.NATIVE, Signing.NONE);

    static Frame frameOf(Command command) throws FrameException {
        return Frames.decode(
                        NATIVE.decoder(Limits.DEFAULT),
                        NATIVE.encode(
                                out -> RequestWriter.write(out, Dialect.NATIVE, Signing.NONE, Envelope.NONE, command)))
                .get(0);
    }

    static Frame frameOf(Command command, Reply reply) throws FrameException {
        return Frames.decode(
                        NATIVE.decoder(Limits.REPLIES),
                        NATIVE.encode(out ->
                                new ReplyWriter(out, () -> 9).write(Dialect.NATIVE, Signing.NONE, command, reply)))
                .get(0);
    }

    static void assertRecords(Frame frame, int header, String... records) {
        assertThat(frame.header()).isEqualTo(header);
        assertThat(Arrays.stream(frame.records()).map(HexFormat.of()::formatHex))
                .containsExactlyElementsOf(
                        Arrays.stream(records).map(hex -> hex.replace(" ", "")).toList());
    }

    private static Reply.Result result() {
        return new Reply.Result(true, false, 1, new Reply.Metadata(2, 3, 4, 5, 6, 7), ByteBuffer.wrap(bytes("v")));
    }

    @Test
    void requestsHaveTheDocumentedBytes() throws FrameException {
        assertRecords(
                frameOf(OPERATION),
                0x5C,
                "",
                "6b",
                "01 07 03 0000000000000000 06 0000000000000002 0000000000000003"
                        + "03 0000000000000004 08 0000000000000005 48 00000006 00000008",
                "6e6577",
                "6f6c64");
        assertRecords(
                frameOf(WATCH),
                0x5F,
                "",
                "01 00000001 0000000000000002 0000000000000003 0000000000000004",
                "00000001 00000001 61");
        assertRecords(frameOf(SWEEP), 0x5E, "", "01 02 07 00000001 00000002 0000000000000003 00000004", "612a");
        assertRecords(
                frameOf(new Command.Batch(List.of(BasicCommands.put(Opcode.SET, bytes("k"), bytes("v"), 0, 0)))),
                0x5D,
                "",
                "6b",
                "00000004 00000001 02 00000037 01 00 00 0000000000000000 02 0000000000000000 0000000000000000"
                        + "01 0000000000000000 00 0000000000000000 00 00000000 ffffffff 00000001 76 00000000");
    }

    @Test
    void repliesHaveTheDocumentedBytes() throws FrameException {
        assertRecords(
                frameOf(OPERATION, result()),
                0x99,
                "16 00000009 05 0000000000000001 00000002 00000003"
                        + "0000000000000004 0000000000000005 0000000000000006 0000000000000007",
                "76");
        assertRecords(
                frameOf(SWEEP, new Reply.Page(new SweepCursor(1, -1, 0), 1, List.of(bytes("a")))),
                0x99,
                "17 00000009 00000001 ffffffff 0000000000000000 00000001",
                "00000001 00000001 61");
        assertRecords(
                frameOf(WATCH, new Reply.Changes(1, 2, false, true, List.of(bytes("a")))),
                0x99,
                "19 00000009 0000000000000001 0000000000000002 00 01",
                "00000001 00000001 61");
        assertRecords(
                frameOf(BATCH, new Reply.Many(List.of(Reply.Status.MISSING))),
                0x99,
                "18 00000009",
                "00000002 00000005 0400000000 00000000");
    }

    @Test
    void theChoicesKeepTheirNumbers() {
        assertThat(List.of(
                        Condition.Kind.values(),
                        Change.Kind.values(),
                        Expiry.Kind.values(),
                        Command.Sweep.Action.values()))
                .map(Arrays::toString)
                .containsExactly(
                        "[ALWAYS, ABSENT, PRESENT, VALUE_IS, TAG_IS, STAMP_IS, LEASE_IS]",
                        "[NONE, DELETE, PUT, INCREMENT, DECREMENT, APPEND, PREPEND, LEASE, INCREMENT_STRICT, INCREMENT_FLOAT,"
                                + " INCREMENT_UNSIGNED, DECREMENT_UNSIGNED, OVERWRITE, GUARD, SCRIPT]",
                        "[KEEP, NEVER, AFTER, AT]",
                        "[LIST, COUNT, DELETE]");
    }

    @Test
    void eachStepOfABatchHasItsOwnKindOfReply() throws FrameException {
        Supplier<Reply> steps = () -> new Reply.Many(List.of(
                new Reply.Failure(ErrorCode.NOT_A_NUMBER, "no"),
                new Reply.Value(ByteBuffer.wrap(bytes("v")), 0, 2, 3),
                result()));

        assertThat(ReplyReader.read(BATCH, frameOf(BATCH, steps.get()))).isEqualTo(steps.get());
        assertThatThrownBy(() -> ReplyReader.read(BATCH, frameOf(BATCH, new Reply.Many(List.of(new Reply.Counter(1))))))
                .isInstanceOf(FrameException.class);
    }

    @Test
    void aStepWhoseReplyTheForwardingNodeCouldNotReadIsRefused() throws FrameException {
        Frame frame = frameOf(new Command.Batch(List.of(new Operation(
                Opcode.STATS, 0, bytes("k"), Condition.ALWAYS, Change.NONE, Expiry.KEEP, Returns.NOTHING))));

        assertThatThrownBy(() -> RequestReader.read(frame)).isInstanceOf(BadRequestException.class);
    }

    @ParameterizedTest
    @CsvSource({
        "0, 2, format 1",
        "2, 7, choice 7",
        "11, 15, choice 15",
        "28, 4, choice 4",
        "37, 32, unknown condition",
        "46, -64, not both"
    })
    void whatThisReleaseDoesNotKnowIsRefusedAndNotIgnored(int offset, byte value, String reason) throws FrameException {
        Frame frame = frameOf(OPERATION);
        frame.records()[2][offset] = value;

        assertThatThrownBy(() -> RequestReader.read(frame))
                .isInstanceOf(BadRequestException.class)
                .hasMessageContaining(reason);
    }
}
