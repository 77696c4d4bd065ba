package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.NodeBuilder;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.Authority;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.Ports;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.Workload;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class TlsTest {
    @TempDir
    Path directory;

    private Authority authority;
    private Authority.Issued issued;

    @BeforeEach
    void issue() throws Exception {
        authority = new Authority(directory);
        issued = authority.issue("127.0.0.1");
    }

    private NodeBuilder node() {
        return ShardcacheNode.builder()
                .me("127.0.0.1:0")
                .set("workers", "1")
                .set("tls-cert", issued.certificate().toString())
                .set("tls-key", issued.key().toString());
    }

    private static void assertRefused(String node, SSLContext tls, String reason) {
        try (ShardcacheClient client = ShardcacheClient.builder(node).tls(tls).build()) {
            assertThatThrownBy(() -> client.blocking().set("k", "v"))
                    .isInstanceOf(NotAppliedException.class)
                    .hasMessageContaining(reason);
        }
    }

    @Test
    void aNodeThatHasJoinedByANameDoesNotCallItsAddress() throws Exception {
        issued = authority.issue("localhost");
        String first = Ports.freeAddress().replace("127.0.0.1", "localhost");
        UnaryOperator<NodeBuilder> member =
                node -> node.set("tls-ca", authority.certificate.toString()).set("hazelcast", "off");
        try (ShardcacheNode founder = member.apply(node())
                        .me(first)
                        .set("nodes", "a:" + first)
                        .start();
                ShardcacheNode spare = member.apply(node())
                        .me(Ports.freeAddress().replace("127.0.0.1", "localhost"))
                        .set("join", first)
                        .start();
                ShardcacheClient ofSpare = ShardcacheClient.builder(spare.address())
                        .tls(authority.client(null))
                        .learnMap(false)
                        .build();
                ShardcacheClient ofFounder = ShardcacheClient.builder(founder.address())
                        .tls(authority.client(null))
                        .build()) {
            await().atMost(ReplicatedCluster.PATIENCE)
                    .until(() -> ofSpare.blocking().check("node"));

            // Calls to the address would fail five times a second.
            AtomicReference<String> failures = new AtomicReference<>();
            await().atMost(ReplicatedCluster.PATIENCE)
                    .during(Duration.ofSeconds(2))
                    .until(() -> {
                        String now = ofFounder.blocking().stats("node").get("failed_handshakes");
                        return now.equals(failures.getAndSet(now));
                    });
        }
    }

    @Test
    void aHandshakeThatNeverEndsCountsAgainstTheConnectionLimit() throws Exception {
        try (ShardcacheNode node = node().set("max-connections", "1").start();
                RawConnection stalled = new RawConnection(node.address(), Dialect.V1)) {
            stalled.send(new byte[] {0x16, 3, 1});

            assertRefused(node.address(), authority.client(null), "max-connections");
        }
    }

    @Test
    void aClusterWithClientCertificatesServesFailsOverAndMigrates() throws Exception {
        SSLContext tls = authority.client(authority.issue("127.0.0.9"));
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1")) {
            HttpCaller http = cluster.http(2);
            cluster.with(NodeSetting.TLS_CERT, issued.certificate().toString())
                    .with(NodeSetting.TLS_KEY, issued.key().toString())
                    .with(NodeSetting.TLS_CA, authority.certificate.toString())
                    .with(NodeSetting.TLS_CLIENT_AUTH, "all");
            for (int node = 0; node < 3; node++) {
                cluster.launch(node);
            }
            Map<String, String> environment = Map.of(
                    "SHC_HOSTS",
                    cluster.address(2),
                    "SHC_SECRET",
                    ReplicatedCluster.SECRET,
                    "SHC_TLS_CA",
                    authority.certificate.toString());
            Function<List<String>, Ran> run = verb -> Ran.run(
                    environment,
                    new byte[0],
                    Stream.concat(
                                    verb.stream(),
                                    Stream.of("--tls-cert=" + issued.certificate(), "--tls-key=" + issued.key()))
                            .toArray());
            await().atMost(ReplicatedCluster.PATIENCE)
                    .until(() -> run.apply(List.of("status")).out().split("voter|leader", -1).length == 4
                            && run.apply(List.of("status")).exit() == 0);
            ShardcacheClient client =
                    cluster.client(ShardcacheClient.builder(cluster.nodeList()).tls(tls));
            String large = "0123456789".repeat(500_000);

            try (Workload workload = new Workload(client, 1000)) {
                assertThat(http.over(tls).put("/large", large).statusCode()).isEqualTo(200);
                assertThat(run.apply(List.of("failover", "a")).exit()).isZero();
                assertThat(run.apply(List.of("migrate", "begin", "--add", cluster.layout.list("b:2")))
                                .exit())
                        .isZero();
                workload.assertNothingIsLost(client);
            }

            assertThat(run.apply(List.of("get_async", "large")).out()).isEqualTo(large);
            assertThat(new JsonObject(http.over(tls)
                                    .get("/__shardcache__/cluster")
                                    .body())
                            .getBoolean("healthy"))
                    .isTrue();
            assertThatThrownBy(() -> http.over(authority.client(null)).get("/large"))
                    .hasCauseInstanceOf(IOException.class);
            assertThatThrownBy(() -> http.get("/large")).hasCauseInstanceOf(IOException.class);
        }
    }

    @Test
    void eachSideRefusesWhomItCannotTrust() throws Exception {
        Authority other = new Authority(directory);
        try (ShardcacheNode node = node().set("tls-ca", authority.certificate.toString())
                .set("tls-client-auth", "node")
                .start()) {
            assertRefused(node.address(), null, "Does it use TLS?");
            assertRefused(node.address(), authority.client(null), "certificate");
            assertRefused(node.address(), authority.client(other.issue("127.0.0.1")), "certificate");
            assertRefused(node.address(), other.client(issued), "the TLS handshake failed");
            assertRefused(
                    node.address().replace("127.0.0.1", "localhost"), authority.client(issued), "localhost found");
            try (ShardcacheClient client = ShardcacheClient.builder(node.address())
                    .tls(authority.client(issued))
                    .build()) {
                assertThat(client.blocking().get("k")).isEmpty();
                assertThat(Long.valueOf(client.blocking().stats("node").get("failed_handshakes")))
                        .isPositive();
            }
        }
    }

    @Test
    void stockClientsKeepAPlainPortBesideHttps() throws Exception {
        HttpCaller http = new HttpCaller(Ports.freeAddress());
        Path both = Files.writeString(
                directory.resolve("both.pem"),
                "\ufeff"
                        + (Files.readString(issued.key()) + Files.readString(issued.certificate()))
                                .replace("\n", " \r\n"),
                UTF_16LE);
        try (ShardcacheNode node = ShardcacheNode.builder()
                .me("127.0.0.1:0")
                .set("tls-cert", both.toString())
                .set("tls", "http")
                .set("http", http.address())
                .start()) {
            assertThat(Ran.run(
                                    Map.of("SHC_TLS", "http", "SHC_TLS_CERT", both.toString()),
                                    new byte[0],
                                    "set",
                                    "k",
                                    "v",
                                    "--nodes",
                                    node.address())
                            .exit())
                    .isZero();

            assertThat(http.over(authority.client(null)).get("/k").body()).isEqualTo("v");
            assertRefused(node.address(), authority.client(null), "does it speak TLS?");
        }
    }

    @Test
    void aWrongFileIsNamedAtTheStart() throws Exception {
        Path otherKey = authority.issue("127.0.0.1").key();

        assertThatThrownBy(node().set("tls-key", otherKey.toString())::start)
                .hasMessageStartingWith(otherKey + ": not the key of");
        assertThatThrownBy(node().set("tls-key", issued.certificate().toString())::start)
                .hasMessageContaining("holds no PEM private key");
        assertThatThrownBy(node().set("tls-cert", otherKey.toString())::start)
                .hasMessageContaining("holds no PEM certificate");
        assertThatThrownBy(node().set("tls-client-auth", "all")::start).hasMessageContaining("needs --tls-ca");
    }
}
