package io.shardcache.protocol;

import static io.shardcache.protocol.OperationCodecTest.assertRecords;
import static io.shardcache.protocol.OperationCodecTest.frameOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The bytes here are spelt out from docs/protocol.md, field by field. */
class SegmentCodecTest {
    private static final byte[] NAME = {'s'};
    private static final SegmentCommand.Append APPEND = new SegmentCommand.Append(NAME, 1, 2, 3, true, new byte[] {9});
    private static final SegmentCommand.Read READ = new SegmentCommand.Read(NAME, 1, -1, 3, 4);

    static List<SegmentCommand> commands() {
        return Stream.<SegmentCommand>concat(
                        Stream.of(
                                new SegmentCommand.Setup(NAME, new UUID(1, 2), 3, true, 4),
                                APPEND,
                                READ,
                                new SegmentCommand.Import(NAME, 1, 2, 3, true, new byte[] {9})),
                        IntStream.rangeClosed(0x73, 0x79)
                                .mapToObj(code -> new SegmentCommand.Control(Opcode.of(code), NAME, 1, 2)))
                .toList();
    }

    private static String longs(long... numbers) {
        return LongStream.of(numbers).mapToObj(HexFormat.of()::toHexDigits).collect(Collectors.joining());
    }

    @Test
    void requestsHaveTheDocumentedFields() throws Exception {
        assertRecords(frameOf(commands().get(0)), 0x70, "", "73", "01" + longs(1, 2) + "00000003 01" + longs(4));
        assertRecords(frameOf(APPEND), 0x71, "", "73", "01" + longs(1, 2, 3) + "01", "09");
        assertRecords(frameOf(READ), 0x72, "", "73", "01" + longs(1, -1) + "00000003 00000004");
        assertRecords(frameOf(commands().get(3)), 0x7A, "", "73", "01" + longs(1, 2, 3) + "01", "09");
        assertRecords(
                frameOf(new SegmentCommand.Control(Opcode.SEGMENT_TRUNCATE, NAME, 1, 2)),
                0x75,
                "",
                "73",
                "01" + longs(1, 2));
    }

    @Test
    void repliesHaveTheDocumentedFields() throws Exception {
        Reply.Appended ack = new Reply.Appended(1, 2, 3, 4);
        Supplier<Reply> part = () -> new Reply.Segment(1, 2, 4, true, 5, 3, ByteBuffer.wrap(new byte[] {9}));

        assertRecords(frameOf(APPEND, ack), 0x99, "1a 00000009" + longs(1, 2, 3, 4));
        assertRecords(frameOf(READ, part.get()), 0x99, "1b 00000009" + longs(1, 2, 4) + "07" + longs(5, 3), "09");
        assertThat(ReplyReader.read(APPEND, frameOf(APPEND, ack))).isEqualTo(ack);
        assertThat(ReplyReader.read(READ, frameOf(READ, part.get()))).isEqualTo(part.get());
        assertThatThrownBy(() -> ReplyReader.read(READ, frameOf(READ, ack))).isInstanceOf(FrameException.class);
    }

    @ParameterizedTest
    @MethodSource("commands")
    void fieldsThatAreShortOrOfAnotherFormatAreRefused(SegmentCommand command) throws Exception {
        Frame frame = frameOf(command);
        byte[] fields = frame.records()[2];

        frame.records()[2] = Arrays.copyOf(fields, fields.length - 1);
        assertThatThrownBy(() -> RequestReader.read(frame)).hasMessageContaining("too short");
        frame.records()[2] = fields;
        frame.records()[1] = new byte[256];
        assertThatThrownBy(() -> RequestReader.read(frame))
                .isInstanceOf(BadRequestException.class)
                .hasMessageContaining("1 to 255 bytes");
        fields[0] = 2;
        assertThatThrownBy(() -> RequestReader.read(frame)).hasMessageContaining("format 1");
    }

    @ParameterizedTest
    @ValueSource(ints = {SegmentCommand.KEYSPACE, SegmentCommand.CHUNK_KEYSPACE})
    void noCommandOnAKeyReachesASegmentsEntries(int keyspace) {
        assertThat(List.of(Operation.on(keyspace, NAME), new Command.Restore(NAME, NAME, keyspace, true, 0, 1, 1)))
                .allSatisfy(command -> assertThatThrownBy(() -> RequestReader.read(frameOf(command)))
                        .hasMessageContaining("holds segments"));
    }
}
