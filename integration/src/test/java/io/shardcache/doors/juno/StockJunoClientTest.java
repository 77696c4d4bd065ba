package io.shardcache.doors.juno;

import static io.shardcache.testing.RawConnection.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Streams;
import com.paypal.juno.client.JunoClient;
import com.paypal.juno.client.JunoClientFactory;
import com.paypal.juno.client.io.JunoRequest;
import com.paypal.juno.client.io.JunoResponse;
import com.paypal.juno.client.io.OperationStatus;
import com.paypal.juno.conf.JunoPropertiesProvider;
import com.paypal.juno.exception.JunoException;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.Authority;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** JunoDB's own Java client against real nodes. */
@Tag("long")
class StockJunoClientTest {
    @TempDir
    Path directory;

    private static JunoClient connect(String address, SSLContext tls) {
        Properties properties = new Properties();
        properties.putAll(Map.of(
                "juno.server.host", "127.0.0.1",
                "juno.server.port", Integer.toString(Address.parse(address).port()),
                "juno.application_name", "test",
                "juno.record_namespace", "ns",
                "juno.useSSL", Boolean.toString(tls != null),
                "juno.usePayloadCompression", "true",
                "juno.response.timeout_msec", "5000",
                "juno.connection.timeout_msec", "5000"));
        JunoPropertiesProvider provider = new JunoPropertiesProvider(properties);
        return tls == null ? JunoClientFactory.newJunoClient(provider) : JunoClientFactory.newJunoClient(provider, tls);
    }

    private static void assertIs(JunoResponse response, OperationStatus status, long version) {
        assertThat(response.getStatus()).isEqualTo(status);
        assertThat(response.getVersion()).isEqualTo(version);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void everyOperationWorks(boolean hasTls) throws Exception {
        try (TestCluster cluster = new TestCluster("a", "b")) {
            Authority authority = new Authority(directory);
            Authority.Issued issued = authority.issue("127.0.0.1");
            String address = cluster.door("a", JunoSettings.JUNO);
            if (hasTls) {
                cluster.with(NodeSetting.TLS_CERT, issued.certificate().toString())
                        .with(NodeSetting.TLS_KEY, issued.key().toString())
                        .with(NodeSetting.TLS_CA, authority.certificate.toString())
                        .with(NodeSetting.TLS, "juno")
                        .with(NodeSetting.TLS_CLIENT_AUTH, "juno");
            }
            cluster.start();
            JunoClient client = connect(address, hasTls ? authority.client(issued) : null);

            assertSingleCalls(client, bytes("one"));
            assertSingleCalls(client, bytes("other"));
            assertBatches(client);

            byte[] compressible = bytes("0123456789".repeat(100_000));
            assertIs(client.set(bytes("large"), compressible, 5), OperationStatus.Success, 1);
            assertThat(client.get(bytes("large")).getValue()).isEqualTo(compressible);
            cluster.time.advance(Duration.ofSeconds(6));
            assertIs(client.get(bytes("large")), OperationStatus.NoKey, 0);
        }
    }

    private static void assertSingleCalls(JunoClient client, byte[] key) {
        assertIs(client.update(key, bytes("x")), OperationStatus.NoKey, 0);
        JunoResponse created = client.create(key, bytes("first"), 100);
        assertIs(created, OperationStatus.Success, 1);
        assertIs(client.create(key, bytes("x")), OperationStatus.UniqueKeyViolation, 0);
        JunoResponse read = client.get(key, 200);
        assertThat(read.getValue()).isEqualTo(bytes("first"));
        assertThat(List.of(created.getTtl(), read.getTtl(), read.getCreationTime()))
                .containsExactly(100L, 200L, created.getCreationTime());

        assertIs(client.compareAndSet(read.getRecordContext(), bytes("second"), 0), OperationStatus.Success, 2);
        assertIs(client.compareAndSet(read.getRecordContext(), bytes("x"), 0), OperationStatus.ConditionViolation, 2);
        assertIs(client.update(key, bytes("third")), OperationStatus.Success, 3);
        assertIs(client.set(key, new byte[0]), OperationStatus.Success, 4);
        assertThat(client.get(key).getValue()).isEmpty();
        assertThat(client.delete(key).getStatus()).isEqualTo(OperationStatus.Success);
        assertIs(client.get(key), OperationStatus.NoKey, 0);
    }

    private static Map<String, JunoResponse> batch(JunoClient client, JunoRequest.OperationType type, int count) {
        List<JunoRequest> requests = IntStream.range(0, count)
                .mapToObj(number -> bytes("batch" + number))
                .map(key -> new JunoRequest(key, key, 0, 100, System.currentTimeMillis(), type))
                .toList();
        return Streams.stream(client.doBatch(requests))
                .collect(toMap(response -> new String(response.getKey(), UTF_8), response -> response));
    }

    private static void assertBatches(JunoClient client) {
        assertThat(batch(client, JunoRequest.OperationType.Create, 50))
                .hasSize(50)
                .allSatisfy((key, response) -> assertIs(response, OperationStatus.Success, 1));
        assertThat(batch(client, JunoRequest.OperationType.Update, 50))
                .hasSize(50)
                .allSatisfy((key, response) -> assertIs(response, OperationStatus.Success, 2));
        assertThat(batch(client, JunoRequest.OperationType.Set, 50))
                .hasSize(50)
                .allSatisfy((key, response) -> assertIs(response, OperationStatus.Success, 3));
        assertThat(batch(client, JunoRequest.OperationType.Destroy, 1)
                        .get("batch0")
                        .getStatus())
                .isEqualTo(OperationStatus.Success);
        assertThat(batch(client, JunoRequest.OperationType.Get, 50)).hasSize(50).allSatisfy((key, response) -> {
            assertThat(response.getStatus())
                    .isEqualTo(key.equals("batch0") ? OperationStatus.NoKey : OperationStatus.Success);
            assertThat(response.getValue()).isEqualTo(bytes(key.equals("batch0") ? "" : key));
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"mem", "log", "jdbc"})
    void versionsTtlsAndRepeatsOutlastAFailoverAndAMigration(String storage) throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1")) {
            String address = cluster.door(2, JunoSettings.JUNO);
            cluster.with(NodeSetting.STORAGE, storage)
                    .with(NodeSetting.FAILURE_TIMEOUT, "1s")
                    .start(0, 1, 2);
            JunoClient client = connect(address, null);
            List<JunoMessage> writes = IntStream.range(0, 40)
                    .mapToObj(number -> JunoConnection.request(JunoMessage.UPDATE, "key" + number, "\0second"))
                    .toList();
            try (JunoConnection raw = new JunoConnection(address)) {
                for (JunoMessage write : writes) {
                    client.create(write.key(), bytes("first"), 1000);
                    raw.ok(write);
                    client.get(write.key(), 9000);
                }

                int primary = cluster.withRole("primary");
                cluster.crash(primary);
                await().atMost(ReplicatedCluster.PATIENCE)
                        .ignoreException(JunoException.class)
                        .until(() -> client.get(bytes("key0")).getVersion() == 2);
                cluster.start(primary);
                ShardcacheClient operator = cluster.client(cluster.address(2));
                await().atMost(ReplicatedCluster.PATIENCE)
                        .ignoreException(NotAppliedException.class)
                        .untilAsserted(() -> operator.blocking().beginMigration(cluster.layout.list("a:0;1,b:2")));
                await().atMost(ReplicatedCluster.PATIENCE)
                        .until(() -> "done".equals(cluster.stat(2, "migration_state")));

                for (JunoMessage write : writes) {
                    assertThat(raw.ok(write).version()).isEqualTo(2);
                    JunoResponse read = client.get(write.key());
                    assertThat(read.getValue()).isEqualTo(bytes("second"));
                    assertThat(read.getTtl()).isBetween(8000L, 9000L);
                    assertIs(
                            client.compareAndSet(read.getRecordContext(), bytes("third"), 0),
                            OperationStatus.Success,
                            3);
                }
                assertThat(Integer.valueOf(cluster.stat(2, "hits")))
                        .as("reads of keys that moved")
                        .isBetween(1, 39);
            }
        }
    }
}
