package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.NodeBuilder;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.Authority;
import io.shardcache.testing.Layout;
import io.shardcache.testing.Ports;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.Workload;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;

/** Changes the secrets and certificates of three nodes that serve under load, by the passes that the manual gives. */
@Tag("long")
class RotationTest {
    private static final Duration PATIENCE = ReplicatedCluster.PATIENCE;
    private static final int NODES = 3;
    private static final int KEYS = 5000;

    @TempDir
    Path directory;

    private final Layout layout = new Layout();
    private final Map<String, String> settings = new HashMap<>();
    private final Map<Integer, ShardcacheNode> running = new HashMap<>();
    private final Map<Integer, Path> files = new HashMap<>();
    private final Deque<AutoCloseable> opened = new ArrayDeque<>();
    private Authority authority;
    private Path pem;
    private Path operatorsPem;

    @BeforeEach
    void issue() throws Exception {
        authority = new Authority(directory);
        pem = directory.resolve("node.pem");
        install(authority.issue("127.0.0.1"));
        operatorsPem = Files.copy(pem, directory.resolve("operator.pem"));
    }

    @AfterEach
    void close() throws Exception {
        while (!opened.isEmpty()) {
            opened.pop().close();
        }
        running.values().parallelStream().forEach(ShardcacheNode::close);
    }

    @Test
    void bothSecretsAndTheCertificateChangeWithNoFailedCall() throws Exception {
        useTls();
        change("secret", "apps-1", "admin-secret", "ops-1", "hazelcast", "on");
        startAll();
        ShardcacheClient before = client("apps-1", true);
        Workload oldLoad = load(before, "old");

        rollOut(oldLoad, "accept-secret", "apps-2", "accept-admin-secret", "ops-2");
        ShardcacheClient after = client("apps-2", true);
        Workload newLoad = load(after, "new");
        change("secret", "apps-2", "accept-secret", "apps-1", "admin-secret", "ops-2", "accept-admin-secret", "ops-1");
        restart(0, newLoad);
        assertThat(stat(0, "key_order")).isNotEqualTo(stat(1, "key_order"));
        await().atMost(PATIENCE)
                .until(() -> stat(0, "hazelcast_members") == NODES && stat(1, "hazelcast_members") == NODES);
        assertThat(stat(0, "accept_admin_secret_messages")).isPositive();

        Authority.Issued renewed = authority.issue("127.0.0.1");
        install(renewed);
        for (int node = 0; node < NODES; node++) {
            awaitCertificate(node, renewed);
        }
        assertThat(IntStream.range(0, NODES).mapToLong(node -> stat(node, "digest_mismatches")))
                .containsOnly(0L);
        restart(1, newLoad);
        restart(2, newLoad);

        assertThat(sum("accept_secret_messages")).isPositive();
        oldLoad.assertNothingIsLost(before);
        before.close();
        long byTheOldSecret = sum("accept_secret_messages");
        newLoad.awaitProgress();
        assertThat(sum("accept_secret_messages")).isEqualTo(byTheOldSecret);
        rollOut(newLoad, "accept-secret", null, "accept-admin-secret", null);

        newLoad.assertNothingIsLost(after);
        assertThat(List.of(oldLoad.failures(), newLoad.failures())).containsOnly(0);
        assertThat(run(0, "check", "--secret", "apps-1").err()).contains("is the secret right?");
        assertThat(run(0, "check", "--admin-secret", "ops-1").err()).contains("is the secret right?");
    }

    @Test
    void anOpenClusterGetsASecretTlsAndThenAnAdminSecretWithNoFailedCall() throws Exception {
        change("hazelcast", "off");
        startAll();
        ShardcacheClient open = client(null, false);
        Workload oldLoad = load(open, "old");

        useTls();
        rollOut(oldLoad, "accept-secret", "apps", "tls-mode", "allow");
        ShardcacheClient secured = client("apps", true);
        Workload newLoad = load(secured, "new");
        rollOut(newLoad, "secret", "apps", "accept-secret", "none", "tls-mode", "prefer");
        assertThat(sum("plain_connections")).isPositive();
        oldLoad.assertNothingIsLost(open);
        open.close();
        await().until(() -> sum("plain_connections") == 0);
        rollOut(newLoad, "accept-secret", null, "tls-mode", null, "accept-admin-secret", "ops");
        rollOut(newLoad, "admin-secret", "ops", "accept-admin-secret", "apps");
        rollOut(newLoad, "accept-admin-secret", null);

        newLoad.assertNothingIsLost(secured);
        assertThat(List.of(oldLoad.failures(), newLoad.failures())).containsOnly(0);
        assertThatThrownBy(() -> client(null, true).blocking().get("k")).hasMessageContaining("does it need a secret?");
        assertThatThrownBy(() -> client("apps", false).blocking().get("k")).hasMessageContaining("Does it use TLS?");
        assertThat(run(0, "failover", "a", "--secret", "apps").err()).contains("needs the admin secret");
        assertThat(run(0, "failover", "a").exit()).isZero();
    }

    @Test
    void aSweepMissesNoKeyWhenItsShardMovesToANodeWithAnotherSecret() throws Exception {
        change("secret", "apps-1", "accept-secret", "apps-2", "hazelcast", "off");
        startAll();
        Workload load = load(client("apps-1", false), "only");
        int primary = IntStream.range(0, NODES)
                .filter(node -> stats(node).contains("\trole\tprimary"))
                .findFirst()
                .orElseThrow();
        change("secret", "apps-2", "accept-secret", "apps-1");
        restart((primary + 1) % NODES, load);
        restart((primary + 2) % NODES, load);
        load.close();
        RawConnection node = new RawConnection(layout.address(primary), Dialect.NATIVE, Signing.SIMPLE, "apps-1");
        opened.push(node);
        Command.Sweep sweep = Command.Sweep.of(Command.Sweep.Action.COUNT, 0, RawConnection.bytes("*"));
        Reply.Page page = (Reply.Page) node.call(sweep);
        long count = page.count();

        assertThat(run(primary, "failover", "a").exit()).isZero();

        int restarts = 0;
        for (SweepCursor cursor = page.next(); !cursor.isEnd(); cursor = page.next()) {
            page = (Reply.Page) node.call(sweep.from(cursor));
            restarts += page.next().restarts(cursor) ? 1 : 0;
            count = page.count() + (page.next().restarts(cursor) ? 0 : count);
        }
        assertThat(restarts).isEqualTo(1);
        assertThat(count).isEqualTo(load.entries());
    }

    @Test
    void aDumpThatOutlastsAChangeOfOrderFails() throws Exception {
        change("secret", "apps-1", "accept-secret", "apps-2", "hazelcast", "off", "nodes", "a:" + layout.address(0));
        launch(0);
        await().atMost(PATIENCE).until(() -> run(0, "check").exit() == 0);
        try (Operator operator =
                new Operator(NodeList.parseForClient(layout.address(0)), Secret.of("apps-1"), null, PATIENCE)) {
            ShardCaller shards = new ShardCaller(operator);
            running.remove(0).close();
            change("secret", "apps-2", "accept-secret", "apps-1");
            launch(0);

            assertThatThrownBy(shards::refresh).hasMessageContaining("another secret");
        }
    }

    @Test
    void badFilesLeaveTheOldCertificateInUseUntilGoodOnesCome() throws Exception {
        Authority.Issued first = authority.issue("127.0.0.1");
        install(first);
        useTls();
        String http = Ports.freeAddress();
        change("hazelcast", "off", "http", http, "nodes", "a:" + layout.address(0));
        launch(0);
        Authority.Issued good = authority.issue("127.0.0.1");
        List<Authority.Issued> bad = List.of(
                new Authority.Issued(good.certificate(), first.key()),
                authority.issue("127.0.0.9"),
                authority.issue("127.0.0.1", Instant.now().minusSeconds(60)),
                new Authority(directory).issue("127.0.0.1"));

        for (Authority.Issued each : bad) {
            install(each);
            await().atMost(PATIENCE).until(() -> stat(0, "certificate_reload_failing") == 1);
            awaitCertificate(0, first);
            install(first);
            await().atMost(PATIENCE).until(() -> stat(0, "certificate_reload_failing") == 0);
        }
        install(good);

        awaitCertificate(0, good);
        await().atMost(PATIENCE).until(() -> certificateAt(http).equals(certificateIn(good)));
    }

    /** As a mounted Kubernetes secret changes: all at once. */
    private void install(Authority.Issued issued) throws IOException {
        Path next = Files.writeString(
                directory.resolve("next.pem"),
                Files.readString(issued.certificate()) + "\n" + Files.readString(issued.key()));
        Files.move(next, pem, StandardCopyOption.ATOMIC_MOVE);
    }

    private void useTls() {
        change("tls-cert", pem.toString(), "tls-ca", authority.certificate.toString(), "tls-client-auth", "node");
    }

    /** Takes names and values. A null value removes the setting. */
    private void change(String... pairs) {
        for (int at = 0; at < pairs.length; at += 2) {
            String value = pairs[at + 1];
            settings.compute(pairs[at], (name, old) -> value);
        }
    }

    private void rollOut(Workload load, String... pairs) throws IOException {
        change(pairs);
        for (int node = 0; node < NODES; node++) {
            restart(node, load);
        }
    }

    private void startAll() throws IOException {
        for (int node = 0; node < NODES; node++) {
            launch(node);
        }
        await().atMost(PATIENCE).until(() -> run(0, "status").exit() == 0);
    }

    private void restart(int node, Workload load) throws IOException {
        running.remove(node).close();
        launch(node);
        await().atMost(PATIENCE)
                .until(() ->
                        run(node, "check").exit() == 0 && run(node, "status").exit() == 0);
        load.awaitProgress();
    }

    /** All three nodes share one starved JVM here, so the failure time-out is long. */
    private void launch(int node) throws IOException {
        Map<String, String> own = new TreeMap<>(Map.of(
                "nodes",
                layout.list("a:0;1;2"),
                "me",
                layout.address(node),
                "data-dir",
                directory.resolve("node" + node).toString(),
                "workers",
                "1",
                "timeout",
                "20s",
                "failure-timeout",
                "5s",
                "lease",
                "1s"));
        own.putAll(settings);
        NodeBuilder builder = ShardcacheNode.builder();
        own.forEach(builder::set);
        running.put(node, builder.start());
        own.replace("tls-cert", operatorsPem.toString());
        files.put(node, Files.writeString(directory.resolve(node + ".yaml"), new Yaml().dump(own)));
    }

    /** As an operator on that node's host would, with its settings file. */
    private Ran run(int node, String... verb) {
        return Ran.run(
                Map.of("SHC_HOSTS", layout.address(node)),
                new byte[0],
                Stream.concat(Arrays.stream(verb), Stream.of("--config", files.get(node)))
                        .toArray());
    }

    private String stats(int node) {
        return run(node, "stats").out();
    }

    private long stat(int node, String name) {
        String value = stats(node)
                .lines()
                .filter(line -> line.contains("\t" + name + "\t"))
                .findFirst()
                .orElseThrow();
        return Long.parseLong(value.substring(value.lastIndexOf('\t') + 1), name.equals("key_order") ? 16 : 10);
    }

    private long sum(String name) {
        return IntStream.range(0, NODES).mapToLong(node -> stat(node, name)).sum();
    }

    private ShardcacheClient client(String secret, boolean hasTls) throws Exception {
        ShardcacheClient client = ShardcacheClient.builder(layout.list("a:0;1;2"))
                .secret(secret)
                .tls(hasTls ? authority.client(authority.issue("127.0.0.9")) : null)
                .timeout(PATIENCE)
                .build();
        opened.push(client);
        return client;
    }

    private Workload load(ShardcacheClient client, String name) {
        Workload load = new Workload(client, KEYS, name + "/");
        opened.push(load);
        return load;
    }

    private void awaitCertificate(int node, Authority.Issued wanted) {
        await().atMost(PATIENCE).until(() -> certificateAt(layout.address(node)).equals(certificateIn(wanted)));
    }

    private Certificate certificateAt(String door) throws Exception {
        Address address = Address.parse(door);
        try (SSLSocket socket = (SSLSocket) authority
                .client(authority.issue("127.0.0.9"))
                .getSocketFactory()
                .createSocket(address.host(), address.port())) {
            return socket.getSession().getPeerCertificates()[0];
        }
    }

    private static Certificate certificateIn(Authority.Issued issued) throws Exception {
        try (InputStream in = Files.newInputStream(issued.certificate())) {
            return CertificateFactory.getInstance("X.509").generateCertificate(in);
        }
    }
}
