package io.shardcache.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The client against servers that speak as the C ones do. */
class ClientDialectTest {
    private static final byte[] KEY = "key".getBytes(UTF_8);

    @ParameterizedTest
    @CsvSource({
        "V1, , DETECT, false",
        "V1, secret, DETECT, false",
        "V1, , DETECT, true",
        "FLAT, , DETECT, false",
        "FLAT, , DETECT, true",
        "V1, secret, V1, false",
        "V2, secret, V2, false",
        "FLAT, , FLAT, false"
    })
    void speaksWhatTheServerSpeaks(Dialect dialect, String secret, ServerDialect option, boolean hangs)
            throws IOException {
        try (FakeServer server = new FakeServer(dialect, secret);
                ShardcacheClient client = ShardcacheClient.builder(server.address())
                        .secret(secret)
                        .dialect(option)
                        .build()) {
            server.hangsOnOtherDialects = hangs;
            BlockingClient calls = client.blocking();
            calls.set("key", "value", Duration.ofMillis(1500));
            ByteArrayOutputStream streamed = new ByteArrayOutputStream();

            assertThat(((Operation) server.received.get(0)).expiry()).isEqualTo(Expiry.after(2000));
            assertThat(calls.get("key")).contains("key");
            assertThat(calls.getRange(KEY, 0, 3).orElseThrow().value()).isEqualTo(KEY);
            assertThat(calls.getMulti(List.of(KEY, KEY)))
                    .allSatisfy(result -> assertThat(result.value()).contains(KEY));
            assertThat(calls.check("node")).isTrue();
            assertThat(calls.stats("node")).containsEntry("num_nodes", "1");
            assertThat(calls.getStreamed(KEY, streamed)).isTrue();
            assertThat(streamed.toByteArray()).isEqualTo(KEY);

            server.script = (command, session) -> session.reply(command, Reply.Status.MISSING);
            assertThat(calls.get("key")).isEmpty();
            assertThat(calls.getStreamed(KEY, streamed)).isFalse();
        }
    }

    @Test
    void aVersion2CommandIsNotSentToAVersion1Server() throws IOException {
        try (FakeServer server = new FakeServer(Dialect.V1, null);
                ShardcacheClient client = ShardcacheClient.connect(server.address())) {
            assertThat(catchThrowableOfType(
                                    NotAppliedException.class,
                                    () -> client.blocking().increment("k", 1))
                            .reason())
                    .isEqualTo(NotAppliedException.Reason.UNSUPPORTED);
            assertThat(server.received).isEmpty();
        }
    }

    @Test
    void eachKeyGoesToTheShardThatTheRingNames() throws IOException {
        try (FakeServer a = new FakeServer(Dialect.V1, null);
                FakeServer b = new FakeServer(Dialect.FLAT, null);
                ShardcacheClient client = ClientBuilder.from(
                                Map.of("SHC_HOSTS", "a:" + a.address() + ",b:" + b.address()))
                        .build()) {
            // libchash gives the first key to a and the second to b.
            client.blocking().set("user:140891", "v");
            client.blocking().delete("user:888598");

            assertThat(a.received).extracting(Command::opcode).containsExactly(Opcode.SET);
            assertThat(b.received).extracting(Command::opcode).containsExactly(Opcode.DELETE);
        }
    }

    @Test
    void badOptionsAndArgumentsAreRefusedAtOnce() {
        assertThatThrownBy(() -> ClientBuilder.from(Map.of())).hasMessage("SHC_HOSTS is not set");
        assertThatThrownBy(() -> ShardcacheClient.builder("a:h:1").timeout(Duration.ZERO))
                .hasMessageContaining("time-out");
        assertThatThrownBy(() -> ShardcacheClient.builder("a:h:1")
                        .secret("s")
                        .dialect(ServerDialect.FLAT)
                        .build())
                .hasMessageContaining("flat");
        try (ShardcacheClient client = ShardcacheClient.connect("a:127.0.0.1:1")) {
            assertThatThrownBy(() -> client.get("")).hasMessageContaining("1 to 65535 bytes");
            assertThatThrownBy(() -> client.set("k", "v", Duration.ofSeconds(-1)))
                    .hasMessageContaining("TTL");
            assertThatThrownBy(() -> client.stats("b")).hasMessageContaining("no shard is labelled 'b'");
        }
    }

    @Test
    void aMigrationCommandGoesToEveryStockServerAndToTheFirstOfOursThatAnswers() throws IOException {
        for (Dialect dialect : List.of(Dialect.V1, Dialect.NATIVE)) {
            try (FakeServer one = new FakeServer(dialect, null);
                    FakeServer two = new FakeServer(dialect, null);
                    FakeServer three = new FakeServer(dialect, null);
                    ShardcacheClient all = ShardcacheClient.builder(
                                    "a:" + one.address() + ",b:" + two.address() + ",c:" + three.address())
                            .learnMap(false)
                            .build()) {
                one.close();

                Throwable failure =
                        all.abortMigration().handle((done, thrown) -> thrown).join();

                assertThat(two.received).hasSize(1);
                assertThat(three.received).hasSize(dialect == Dialect.V1 ? 1 : 0);
                assertThat(failure instanceof OutcomeUnknownException).isEqualTo(dialect == Dialect.V1);
            }
        }
    }

    @Test
    void theEnvironmentMayNameAFileWithTheSecret(@TempDir Path directory) throws IOException {
        Path file = Files.writeString(directory.resolve("secret"), "\ufefffiled\r\n");
        try (FakeServer server = new FakeServer(Dialect.V1, "filed");
                ShardcacheClient client = ClientBuilder.from(
                                Map.of("SHC_HOSTS", server.address(), "SHC_SECRET_FILE", file.toString()))
                        .build()) {
            assertThat(client.blocking().get("key")).contains("key");
        }
        assertThatThrownBy(() -> ClientBuilder.from(Map.of("SHC_HOSTS", "h:1", "SHC_SECRET_FILE", file + "x")))
                .hasMessageContaining("secretx: no such file");
    }
}
