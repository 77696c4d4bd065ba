package io.shardcache.protocol.frame;

import static io.shardcache.protocol.frame.Frames.bytes;
import static io.shardcache.protocol.frame.Frames.decode;
import static io.shardcache.protocol.frame.Frames.hex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.primitives.Bytes;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.frame.Frames.Mode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class FrameDecoderTest {
    private static final String MODES = "io.shardcache.protocol.frame.Frames#modes";
    private static final int SET = 0x02;

    private static FrameDecoder detecting() {
        return new FrameDecoder(Limits.DEFAULT, null, Version2.DETECT);
    }

    @ParameterizedTest
    @MethodSource(MODES)
    void readsMessagesAByteAtATimeAndSkipsNoops(Mode mode) throws FrameException {
        byte[][] records = {bytes("key"), {}, hex("00 00 00 73 68 63 90 80 f0")};
        byte[] stream = Bytes.concat(hex("9090"), mode.encode(SET, records), hex("90"), mode.encode(SET, records));
        byte[][] singles = IntStream.range(0, stream.length)
                .mapToObj(at -> new byte[] {stream[at]})
                .toArray(byte[][]::new);

        for (byte[][] pieces : List.of(singles, new byte[][] {stream})) {
            assertThat(decode(mode.decoder(Limits.DEFAULT), pieces))
                    .hasSize(2)
                    .allSatisfy(
                            frame -> Frames.assertSame(frame, new Frame(mode.dialect(), mode.signing(), SET, records)));
        }
    }

    @ParameterizedTest
    @MethodSource(MODES)
    void joinsRecordsAroundTheChunkSize(Mode mode) throws FrameException {
        Random random = new Random(1);
        for (int size : new int[] {65_534, 65_535, 65_536, 131_070, 300_001}) {
            byte[] value = new byte[size];
            random.nextBytes(value);
            byte[] message = mode.encode(0x99, value);
            List<byte[]> pieces = new ArrayList<>();
            for (int at = 0, step; at < message.length; at += step) {
                step = 1 + random.nextInt(random.nextBoolean() ? 10 : 90_000);
                pieces.add(Arrays.copyOfRange(message, at, Math.min(at + step, message.length)));
            }
            assertThat(decode(mode.decoder(Limits.REPLIES), pieces.toArray(byte[][]::new))
                            .get(0)
                            .records()[0])
                    .isEqualTo(value);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"SIMPLE", "CHUNKED"})
    void noChangedByteGetsPastTheSignature(Signing signing) {
        Mode mode = new Mode(Dialect.V2, signing);
        byte[] message = mode.encode(SET, bytes("key"), bytes("value"));
        for (int at = 4; at < message.length; at++) {
            byte[] forged = Bytes.concat(message, new byte[70_000]);
            forged[at] ^= 1;
            assertThatThrownBy(() -> mode.decoder(Limits.DEFAULT).decode(Unpooled.wrappedBuffer(forged)))
                    .as("byte %d", at)
                    .isInstanceOf(FrameException.class);
        }
    }

    @Test
    void signingMustMatchWhetherThereIsASecret() {
        Mode plain = new Mode(Dialect.V1, Signing.NONE);
        Mode signed = new Mode(Dialect.V1, Signing.SIMPLE);

        assertThatThrownBy(() -> decode(signed.decoder(Limits.DEFAULT), plain.encode(1, bytes("k"))))
                .hasMessageContaining("unsigned");
        assertThatThrownBy(() -> decode(plain.decoder(Limits.DEFAULT), signed.encode(1, bytes("k"))))
                .hasMessageContaining("no secret");
    }

    @ParameterizedTest
    @CsvSource({
        "47, not a shardcache message",
        "73686401, not a shardcache message",
        "7368637f, unknown protocol version 127",
        "73686301 01 00016b0000 55, record separator",
        "73686302 02 000000016b 80 00000065, past its limit of 100 bytes",
        "73686301 02 00016b0000 80 0065, past its limit of 100 bytes",
        "73686301 02 00016b0000 80 0001aa 0064, past its limit of 100 bytes",
        "73686301 01 000080 000080 000080 000080 000080 000080 000080 000080 000080 000080 000080 000080, more than 12"
    })
    void refusesBrokenOrOversizedInputAtOnceAndForGood(String input, String reason) {
        FrameDecoder decoder = new FrameDecoder(new Limits(100), null, Version2.DETECT);

        assertThatThrownBy(() -> decode(decoder, hex(input))).hasMessageContaining(reason);
        assertThatThrownBy(() -> decode(decoder, hex("7368630131000000"))).isInstanceOf(FrameException.class);
    }

    @Test
    void aDeclaredSizeTakesNoMemory() throws FrameException {
        FrameDecoder decoder = detecting();
        decode(decoder, hex("73686302 02 000000016b 80 04000000 aabb"));

        assertThat(decoder.bufferedBytes()).isEqualTo(3);
    }

    @ParameterizedTest
    @CsvSource({
        "73686302 01 00016b0000 00, V2",
        "73686302 01 000000016b 00, FLAT",
        "73686302 31 0000 00, V2",
        "73686302 31 0000 00 90, V2",
        "73686302 31 00000000 00, FLAT",
        "73686302 7e 0000 00, V2",
        "73686302 7e 000000016b 00, FLAT"
    })
    void theFirstVersion2MessageDecidesForTheConnection(String first, Dialect dialect) throws FrameException {
        byte[] second = new Mode(dialect, Signing.NONE).encode(SET, new byte[0], new byte[70_000]);

        assertThat(decode(detecting(), hex(first), second))
                .extracting(Frame::dialect)
                .containsExactly(dialect, dialect);
    }

    @Test
    void detectionSurvivesACutAtEveryByte() throws FrameException {
        for (Dialect dialect : List.of(Dialect.V2, Dialect.FLAT)) {
            byte[] message = new Mode(dialect, Signing.NONE).encode(SET, bytes("key"), bytes("value"));
            assertThat(Frames.decodeAtEveryCut(FrameDecoderTest::detecting, message)
                            .dialect())
                    .isEqualTo(dialect);
        }
    }

    @Test
    void aTapGetsOnlyPiecesThatATagVouchesFor() {
        Mode mode = new Mode(Dialect.V1, Signing.CHUNKED);
        byte[] message = mode.encode(0x99, new byte[100_000]);
        message[80_000] ^= 1;
        List<Integer> sizes = new ArrayList<>();
        FrameDecoder decoder = mode.decoder(Limits.REPLIES);
        decoder.tap(new FrameDecoder.Tap() {
            @Override
            public boolean wants(int header, int index, byte[][] earlierRecords) {
                return true;
            }

            @Override
            public void accept(byte[] piece) {
                sizes.add(piece.length);
            }
        });

        assertThatThrownBy(() -> decode(decoder, message)).hasMessageContaining("signature");
        assertThat(sizes).containsExactly(65_535);
    }
}
