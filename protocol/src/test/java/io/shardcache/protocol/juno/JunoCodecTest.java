package io.shardcache.protocol.juno;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import com.google.common.primitives.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.frame.FrameException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JunoCodecTest {
    private static final Map<String, byte[]> SAMPLES = samples();

    private static Map<String, byte[]> samples() {
        try (Stream<String> lines = Files.lines(Path.of("src/test/resources/juno-samples.txt"))) {
            return lines.skip(1)
                    .map(Splitter.on(": ")::splitToList)
                    .collect(toMap(
                            parts -> parts.get(0),
                            parts -> HexFormat.of().parseHex(parts.get(1)),
                            (one, other) -> one,
                            LinkedHashMap::new));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** A Get request with these components. */
    private static JunoReader.Read read(String components) throws FrameException {
        String hex = components.replace(" ", "");
        return JunoReader.read(HexFormat.of()
                .parseHex("50500140%08x0000002a02000000%s".formatted(16 + hex.length() / 2, hex)));
    }

    private static List<byte[]> frame(byte[]... pieces) throws FrameException {
        JunoFramer framer = new JunoFramer(1000);
        List<byte[]> messages = new ArrayList<>();
        for (byte[] piece : pieces) {
            for (ByteBuf in = Unpooled.wrappedBuffer(piece); in.isReadable(); ) {
                Optional.ofNullable(framer.decode(in)).ifPresent(messages::add);
            }
        }
        assertThat(framer.bufferedBytes()).isZero();
        return messages;
    }

    @ParameterizedTest
    @CsvSource({
        "create request,   1, 51d0f4af-505f-11e7-9176-000c29cadc31, true,  1800, 0",
        "create response,  1, 51d0f4af-505f-11e7-9176-000c29cadc31, false, 1800, 1",
        "get request,      2, 88f8fbde-505f-11e7-a836-000c29cadc31, false, 0,    0",
        "get response,     2, 88f8fbde-505f-11e7-a836-000c29cadc31, true,  1708, 1",
        "update request,   3, cb475df7-505f-11e7-9926-000c29cadc31, true,  0,    0",
        "update response,  3, cb475df7-505f-11e7-9926-000c29cadc31, false, 1596, 2",
        "set request,      4, d91ff0df-505f-11e7-8de8-000c29cadc31, true,  0,    0",
        "set response,     4, d91ff0df-505f-11e7-8de8-000c29cadc31, false, 1573, 3",
        "destroy request,  5, e185f415-505f-11e7-a80b-000c29cadc31, false, 0,    0",
        "destroy response, 5, e185f415-505f-11e7-a80b-000c29cadc31, false, 0,    0"
    })
    void aSampleHasItsStatedFields(String name, int opcode, UUID id, boolean hasValue, long ttl, long version)
            throws FrameException {
        JunoReader.Read read = JunoReader.read(SAMPLES.get(name));

        JunoMessage message = read.message();
        Metadata fields = message.metadata();
        assertThat(read.isMalformed()).isFalse();
        assertThat(List.of(message.opaque(), message.opcode(), message.status()))
                .containsExactly(0, opcode, 0);
        assertThat(message.namespace()).asString().isEqualTo("DummyNS");
        assertThat(message.key()).asString().isEqualTo("key");
        assertThat(message.payload()).asString().isEqualTo(hasValue ? "value to store" : "");
        assertThat(fields.requestId()).isEqualTo(id);
        assertThat(List.of(fields.ttl(), fields.version(), fields.createdAt()))
                .containsExactly(ttl, version, version == 0 ? 0 : 1_497_375_598L);
        if (name.endsWith("request")) {
            assertThat(message.kind()).isEqualTo(JunoMessage.Kind.REQUEST);
            assertThat(fields.source().application()).isEqualTo("DummyAppName");
        } else {
            ByteBuf written = Unpooled.buffer();
            JunoWriter.write(written::ensureWritable, message);
            assertThat(ByteBufUtil.getBytes(written)).isEqualTo(SAMPLES.get(name));
        }
    }

    @Test
    void theMessagesAreTheSameWhereverTheBytesAreCut() throws FrameException {
        byte[] all = Bytes.concat(SAMPLES.values().toArray(byte[][]::new));

        for (int cut = 0; cut <= all.length; cut++) {
            assertThat(frame(Arrays.copyOf(all, cut), Arrays.copyOfRange(all, cut, all.length)))
                    .containsExactlyElementsOf(SAMPLES.values());
        }
        assertThat(frame(Bytes.asList(all).stream().map(one -> new byte[] {one}).toArray(byte[][]::new)))
                .hasSize(10)
                .containsExactlyElementsOf(SAMPLES.values());
    }

    @Test
    void everyFieldIsReadAndUnknownOnesAreSkipped() throws FrameException {
        JunoReader.Read read = read("00000008 07 ffffff"
                + "00000078 02 0c 2a 09 68 1f 47 06 65 3e 24 23 22 21 0000"
                + "0000000a  08 03 616263 000000  00000000000000000000000000000008  04 eeeeee  0000000000000007"
                + "18 81 1f90 00000000000000000000000000000001 78000000  00000000000000000000000000000005"
                + "eeeeeeee 00000004 00000003 fffffffe 00000001"
                + "00000010 01 01 0001 00000002 6e 6b 0076");

        assertThat(read.isMalformed()).isFalse();
        assertThat(read.message().metadata())
                .isEqualTo(new Metadata(
                        1,
                        0xFFFF_FFFEL,
                        3,
                        4,
                        new UUID(0, 5),
                        7,
                        new UUID(0, 8),
                        10,
                        new Metadata.Source("x", new InetSocketAddress(InetAddresses.forString("::1"), 8080)),
                        "abc"));
        assertThat(read.message().payload()).containsExactly(0, 'v');
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "00",
                "00000000 01 000000",
                "00000004",
                "7fffffff 01 000000",
                "80000002 01 000000",
                "00000010 01 01 0001 00000003 6e 6b 0076",
                "00000010 01 01 0001 ffffffff 6e 6b 0076",
                "00000010 01 01 0001 00000000 6e 6b 0000 00000010 01 01 0001 00000000 6e 6b 0000",
                "00000008 02 05 2122",
                "00000008 02 01 21 00",
                "00000010 02 01 06 00 0000000000000000",
                "00000010 02 01 42 00 0000000000000001"
            })
    void aMalformedBodyKeepsTheIdThatCameBeforeIt(String component) throws FrameException {
        JunoReader.Read read = read("00000018 02 01 65 00 00000000000000000000000000000005" + component);

        assertThat(read.isMalformed()).isTrue();
        assertThat(read.message().opaque()).isEqualTo(42);
        assertThat(read.message().metadata().requestId()).isEqualTo(new UUID(0, 5));
    }

    @ParameterizedTest
    @CsvSource({
        "4745, not a Juno message",
        "50500140000003e900000000, of 1001 bytes",
        "50500140ffffffff00000000, of 4294967295 bytes",
        "505001400000000b00000000, of 11 bytes"
    })
    void theHeaderAloneCanEndTheConnection(String hex, String reason) {
        assertThatThrownBy(() -> frame(HexFormat.of().parseHex(hex)))
                .isInstanceOf(FrameException.class)
                .hasMessageContaining(reason);
    }

    @Test
    void aSizeThatIsOnlyDeclaredTakesNoMemory() throws FrameException {
        JunoFramer framer = new JunoFramer(1 << 30);

        framer.decode(Unpooled.wrappedBuffer(HexFormat.of().parseHex("50500140400000000000000002000000")));

        assertThat(framer.bufferedBytes()).isBetween(16, 32);
    }
}
