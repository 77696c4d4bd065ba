package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.frame.FrameException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RespReaderTest {
    private static final String STREAM =
            "*2\r\n$3\r\nget\r\n$0\r\n\r\n*0\r\nset 'a b' \"\\x00\"\n*3\r\n$1\r\na\r\n$70000\r\n" + "x".repeat(70_000)
                    + "\r\n$1\r\nb\r\n*1\r\n$12\r\n*1\r\n$1\r\nxy\r\n\r\n";

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 5, 7, 11, 1000, 100_000})
    void theCommandsAreTheSameHoweverTheBytesAreCut(int step) throws FrameException {
        RespReader reader = new RespReader(new Limits(1024));
        List<List<String>> commands = new ArrayList<>();
        for (String piece : Splitter.fixedLength(step).split(STREAM)) {
            for (ByteBuf in = Unpooled.copiedBuffer(piece, ISO_8859_1); in.isReadable(); ) {
                List<byte[]> command = reader.read(in, true);
                if (command != null) {
                    commands.add(Lists.transform(command, argument -> new String(argument, ISO_8859_1)));
                }
                assertThat(reader.bufferedBytes()).isLessThan(200);
            }
        }
        assertThat(commands)
                .containsExactly(
                        List.of("get", ""), List.of("set", "a b", "\0"), List.of(), List.of("*1\r\n$1\r\nxy\r\n"));
        assertThat(reader.isMidMessage()).isFalse();
    }
}
