package io.shardcache.protocol.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import com.google.common.primitives.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Encodes and decodes whole messages for tests. */
public final class Frames {
    public static final Secret SECRET = Secret.of("topsecret");

    private Frames() {}

    /** A dialect with one of the signing modes that it allows. */
    public record Mode(Dialect dialect, Signing signing) {
        public Secret secret() {
            return signing == Signing.NONE ? null : SECRET;
        }

        public FrameDecoder decoder(FrameRules rules) {
            return new FrameDecoder(rules, secret(), dialect == Dialect.FLAT ? Version2.FLAT : Version2.CHUNKED);
        }

        /** Hands out the smallest buffers allowed, so that a message crosses as many as it can. */
        public byte[] encode(Consumer<FrameWriter> message) {
            List<ByteBuf> buffers = new ArrayList<>();
            message.accept(new FrameWriter(
                    bytes -> {
                        buffers.add(Unpooled.buffer(bytes, bytes));
                        return Iterables.getLast(buffers);
                    },
                    secret()));
            return Bytes.concat(buffers.stream().map(ByteBufUtil::getBytes).toArray(byte[][]::new));
        }

        public byte[] encode(int header, byte[]... records) {
            return encode(out -> {
                out.begin(dialect, signing, header);
                Arrays.stream(records).forEach(out::record);
                out.end();
            });
        }
    }

    public static List<Mode> modes() {
        return Arrays.stream(Dialect.values())
                .flatMap(dialect -> Arrays.stream(Signing.values()).map(signing -> new Mode(dialect, signing)))
                .filter(mode -> mode.dialect() != Dialect.FLAT || mode.signing() == Signing.NONE)
                .toList();
    }

    public static List<Frame> decode(FrameDecoder decoder, byte[]... pieces) throws FrameException {
        List<Frame> frames = new ArrayList<>();
        for (byte[] piece : pieces) {
            ByteBuf in = Unpooled.wrappedBuffer(piece);
            for (Frame frame = decoder.decode(in); frame != null; frame = decoder.decode(in)) {
                frames.add(frame);
            }
            assertThat(in.readableBytes()).isZero();
        }
        return frames;
    }

    /** Decodes one message cut in two at every byte, checks that the cut makes no difference, and returns it. */
    public static Frame decodeAtEveryCut(Supplier<FrameDecoder> decoders, byte[] message) throws FrameException {
        Frame whole = Iterables.getOnlyElement(decode(decoders.get(), message));
        for (int cut = 1; cut < message.length; cut++) {
            FrameDecoder decoder = decoders.get();
            assertThat(decode(decoder, Arrays.copyOf(message, cut))).isEmpty();
            assertThat(decoder.isMidMessage()).isTrue();
            Frame frame = Iterables.getOnlyElement(decode(decoder, Arrays.copyOfRange(message, cut, message.length)));
            assertSame(frame, whole);
            assertThat(decoder.isMidMessage()).isFalse();
            assertThat(decoder.bufferedBytes()).isZero();
        }
        return whole;
    }

    public static void assertSame(Frame actual, Frame expected) {
        assertThat(actual.dialect()).isEqualTo(expected.dialect());
        assertThat(actual.signing()).isEqualTo(expected.signing());
        assertThat(actual.header()).isEqualTo(expected.header());
        assertThat(actual.records()).isDeepEqualTo(expected.records());
    }

    public static byte[] hex(String digits) {
        return HexFormat.of().parseHex(digits.replace(" ", ""));
    }

    public static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }
}
