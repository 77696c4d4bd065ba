package io.shardcache.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.frame.Dialect;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The client against a flat server that answers CAS and ranges with the bytes of the latest C server. */
class LatestStockServerTest {
    @AutoClose
    private final FakeServer server = new FakeServer(Dialect.FLAT, null);

    LatestStockServerTest() throws IOException {
        server.script = (command, session) -> {
            boolean isAbsent = Arrays.equals(((Command.Keyed) command).key(), "absent".getBytes(UTF_8));
            session.send(HexFormat.of()
                    .parseHex(
                            switch (command.opcode()) {
                                case CAS -> "73686302990000000100007368630299000000010000";
                                case ADD -> "7368630299000000010200";
                                case GET ->
                                    isAbsent
                                            ? "73686302990000000080000000010000"
                                            : "7368630299000000045445535480000000010000";
                                default -> "73686302990000000280000000010000";
                            }));
        };
    }

    @ParameterizedTest
    @EnumSource(names = {"DETECT", "FLAT"})
    void casIsRefusedAndTheNextCallGetsItsOwnAnswer(ServerDialect dialect) {
        try (ShardcacheClient client =
                ShardcacheClient.builder(server.address()).dialect(dialect).build()) {
            CompletableFuture<Boolean> swapped = client.compareAndSet("FOO", "wrong", "x");

            assertThat(client.add("other", "x").join()).isFalse();
            assertThat(((NotAppliedException) catchThrowableOfType(CompletionException.class, swapped::join)
                                    .getCause())
                            .reason())
                    .isEqualTo(NotAppliedException.Reason.UNSUPPORTED);
            assertThat(server.received).extracting(Command::opcode).containsExactly(Opcode.ADD);
        }
    }

    @ParameterizedTest
    @CsvSource({"FOO, 1, 2, ES", "FOO, 0, 100, TEST", "FOO, 9, 2, ''", "FOO, 3, 4294967295, T", "absent, 0, 2,"})
    void aRangeIsRight(String key, long offset, long length, String expected) {
        try (ShardcacheClient client = ShardcacheClient.connect(server.address())) {
            assertThat(client.blocking()
                            .getRange(key.getBytes(UTF_8), offset, length)
                            .map(part -> new String(part.value(), UTF_8)))
                    .isEqualTo(Optional.ofNullable(expected));
        }
    }
}
