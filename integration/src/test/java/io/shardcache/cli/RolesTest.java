package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.doors.shardcache.Keyring;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RolesTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b").with(NodeSetting.SECRET, "apps");

    @TempDir
    Path directory;

    private RawConnection connect(String secret, Dialect dialect) throws IOException {
        return cluster.closeLater(new RawConnection(
                cluster.address("a"), dialect, secret == null ? Signing.NONE : Signing.SIMPLE, secret));
    }

    private Ran run(Map<String, String> secrets, Object... arguments) {
        Map<String, String> environment = new HashMap<>(secrets);
        environment.put("SHC_HOSTS", cluster.nodeList());
        return Ran.run(environment, new byte[0], arguments);
    }

    private static List<Command> adminCommands() {
        NodeList nodes = NodeList.parse("z:127.0.0.1:1");
        return List.of(
                new Command.Hello(true),
                new Command.BeginMigration(nodes),
                new Command.Plain(Opcode.MIGRATION_END),
                new Command.Plain(Opcode.MIGRATION_ABORT),
                new Command.Migrate(Command.Migrate.Step.PLAN, nodes, null, false, false, 0),
                new Command.AdminOrder(Opcode.FAILOVER, ""),
                new Command.AdminOrder(Opcode.RECOVER, ""),
                new Command.AdminOrder(Opcode.FORGET, ""),
                new Command.Dump(0),
                new Command.Restore(RawConnection.bytes("k"), new byte[1], 0, true, 0, 1, 1),
                new Command.Purge(RawConnection.bytes("k")),
                new Command.Tune(Opcode.SET_CACHE_SIZE, 1 << 20),
                new Command.Tune(Opcode.SET_NUM_WORKERS, 1),
                new Command.Plain(Opcode.RESET),
                new Command.Plain(Opcode.GET_SAMPLES),
                new Command.Replica(Opcode.REPLICA_COMMAND, new byte[1]),
                new Command.Replica(Opcode.REPLICA_PING, new byte[1]));
    }

    @Test
    void theSecretUsesKeysOnEveryShardAndDoesNothingElse() throws Exception {
        cluster.with(Keyring.ADMIN_SECRET, "ops").start();
        RawConnection client = connect("apps", Dialect.NATIVE);

        assertThat(client.callAll(adminCommands()))
                .allSatisfy(
                        reply -> assertThat(((Reply.Failure) reply).reason()).endsWith("needs the admin secret"));
        assertThat(connect("apps", Dialect.V1).call(new Command.Plain(Opcode.RESET)))
                .isInstanceOf(Reply.Failure.class);

        assertThat(client.call(RawConnection.set(cluster.keyOf("b"), new byte[1])))
                .isEqualTo(Reply.Status.OK);
        assertThat(client.call(RawConnection.get("k"))).isEqualTo(Reply.Status.MISSING);
        assertThat(cluster.stat("a", "denied_requests"))
                .isEqualTo(adminCommands().size() + 1);
        assertThat(cluster.stat("a", "num_workers")).isEqualTo(2);
        assertThat(connect("ops", Dialect.V1).call(new Command.Plain(Opcode.RESET)))
                .isEqualTo(Reply.Status.OK);
    }

    @Test
    void withoutAnAdminSecretTheSecretMayDoEverything() throws Exception {
        cluster.start();

        assertThat(connect("apps", Dialect.NATIVE)
                        .callAll(List.of(new Command.Hello(true), new Command.Plain(Opcode.RESET))))
                .noneMatch(Reply.Failure.class::isInstance);
    }

    @Test
    void onlyWhatAnAcceptedSecretLetsInIsCounted() throws Exception {
        cluster.with(Keyring.ADMIN_SECRET, "ops")
                .with(Keyring.ACCEPT_SECRET, "none")
                .with(Keyring.ACCEPT_ADMIN_SECRET, "apps")
                .start();
        List<Command> threeOnKeysAndAnOrder =
                new ArrayList<>(Collections.nCopies(3, RawConnection.get(cluster.keyOf("a"))));
        threeOnKeysAndAnOrder.add(new Command.Dump(0));

        for (String secret : Arrays.asList("ops", "apps", null)) {
            RawConnection node = connect(secret, Dialect.NATIVE);
            List<Reply> replies = new ArrayList<>();
            for (Command command : threeOnKeysAndAnOrder) {
                replies.add(node.call(command));
            }
            assertThat(replies.get(3)).isInstanceOf(secret == null ? Reply.Failure.class : Reply.Blob.class);
        }

        assertThat(cluster.stat("a", "accept_secret_messages")).isEqualTo(3);
        assertThat(cluster.stat("a", "accept_admin_secret_messages")).isEqualTo(1);
    }

    @Test
    void eachVerbTakesTheSecretOfItsRoleOrElseTheOther() throws IOException {
        cluster.with(Keyring.ADMIN_SECRET, "ops").start();
        Path dump = directory.resolve("dump");
        Path file = Files.writeString(directory.resolve("admin"), "ops\r\n");

        assertThat(run(Map.of("SHC_SECRET", "apps"), "status").out()).contains(cluster.address("b"));
        assertThat(run(Map.of("SHC_SECRET", "apps"), "dump", dump)).satisfies(ran -> {
            assertThat(ran.exit()).isEqualTo(Exit.FAILED);
            assertThat(ran.err()).contains("DUMP needs the admin secret");
        });
        assertThat(dump).doesNotExist();
        assertThat(run(Map.of("SHC_ADMIN_SECRET", "ops"), "set", "k", "v").exit())
                .isZero();
        assertThat(run(Map.of("SHC_SECRET", "apps", "SHC_ADMIN_SECRET_FILE", file.toString()), "dump", dump)
                        .exit())
                .isZero();
        assertThat(run(Map.of("SHC_SECRET", "apps"), "restore", dump, "--admin-secret", "ops")
                        .exit())
                .isZero();
    }

    @ParameterizedTest
    @CsvSource({"SHC_SECRET, 0123456789abcdef-apps", "SHC_ACCEPT_SECRET, 0123456789abcdef"})
    void anAdminSecretThatClientsHaveIsRefused(String variable, String ofClients) {
        Ran ran = Ran.run(
                Map.of(variable, ofClients, "SHC_ADMIN_SECRET", "0123456789abcdef-ops"),
                new byte[0],
                "config",
                "check");

        assertThat(ran.exit()).isEqualTo(2);
        assertThat(ran.err()).contains("must differ").doesNotContain("0123");
    }

    @Test
    void configCheckShowsNoSecret() {
        Ran ran = Ran.run(
                Map.of(
                        "SHC_SECRET",
                        "hush1",
                        "SHC_ADMIN_SECRET",
                        "hush2",
                        "SHC_ACCEPT_SECRET",
                        "hush3",
                        "SHC_ACCEPT_ADMIN_SECRET",
                        "hush4"),
                new byte[0],
                "config",
                "check");

        assertThat(ran.out() + ran.err()).contains("accept-admin-secret: ").doesNotContain("hush");
    }

    @Test
    void anOperatorSeesTheHottestKeysOfAllNodes() throws Exception {
        HttpCaller http = cluster.http("b");
        cluster.with(Keyring.ADMIN_SECRET, "ops").start();
        String hot = cluster.keyOf("a");
        List<Command> requests = new ArrayList<>();
        for (int number = 0; number < 12_000; number++) {
            requests.add(RawConnection.get(number % 2 == 0 ? hot : number % 4 == 1 ? "line\nbreak" : "cold" + number));
        }
        cluster.connect("a", Dialect.NATIVE).callAll(requests);
        cluster.connect("b", Dialect.NATIVE).callAll(requests);

        List<String> lines = run(Map.of("SHC_ADMIN_SECRET", "ops"), "hot-keys", "--limit", 2)
                .out()
                .lines()
                .toList();

        assertThat(lines).hasSize(3);
        assertThat(lines.get(1)).endsWith("\t0\t" + hot);
        assertThat(Long.parseLong(lines.get(1).substring(0, lines.get(1).indexOf('\t'))))
                .isBetween(120L, 280L);
        assertThat(lines.get(2)).endsWith("\t" + Text.escape("line\nbreak"));
        assertThat(run(Map.of("SHC_SECRET", "apps"), "hot-keys").err()).contains("needs the admin secret");
        assertThat(http.get("/__shardcache__/cluster").body()
                        + http.get("/__shardcache__/metrics").body())
                .doesNotContain("break");

        cluster.time.advance(Duration.ofSeconds(61));
        assertThat(run(Map.of("SHC_ADMIN_SECRET", "ops"), "hot-keys").out().lines())
                .hasSize(1);
    }

    @Test
    void anOperatorSeesWhichRequestWasSlowAndWhichNodeIsLeftOut() throws Exception {
        cluster.start().stop("b");
        ServerSocket silent = cluster.closeLater(
                new ServerSocket(Address.parse(cluster.address("b")).port(), 50, InetAddress.getLoopbackAddress()));
        RawConnection client = cluster.connect("a", Dialect.V2);
        client.call(RawConnection.get(cluster.keyOf("a")));
        client.send(List.of(RawConnection.get(cluster.keyOf("b"))));
        await().until(() -> cluster.stat("a", "forwarded") == 1);
        cluster.time.advance(Duration.ofMillis(4500));
        client.receive();
        silent.close();

        Ran ran = run(Map.of("SHC_SECRET", "apps"), "slow-requests");

        assertThat(ran.out().lines().skip(1))
                .singleElement()
                .asString()
                .startsWith("4500.0\t")
                .endsWith("\tnode\tget\t" + cluster.keyOf("b"));
        assertThat(ran.err()).contains(cluster.address("b") + " is left out");
        assertThat(ran.exit()).isEqualTo(Exit.FAILED);
    }
}
