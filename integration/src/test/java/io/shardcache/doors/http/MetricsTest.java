package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Lists;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.Authority;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

class MetricsTest {
    @TempDir
    Path directory;

    private static double valueOf(String metrics, String series) {
        return metrics.lines()
                .filter(line -> line.startsWith(series + " "))
                .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
                .findFirst()
                .orElseThrow();
    }

    @Test
    void eachRequestCountsOnceUnderItsCommandAndDoor() throws Exception {
        try (TestCluster cluster = new TestCluster("a", "b")) {
            HttpCaller here = cluster.http("a");
            HttpCaller owner = cluster.http("b");
            RawConnection client = cluster.start().connect("a", Dialect.V2);
            String remote = cluster.keyOf("b");
            client.call(RawConnection.set(remote, new byte[1]));
            client.callAll(Collections.nCopies(40, RawConnection.get(remote)));
            client.callAll(Collections.nCopies(2, RawConnection.get(cluster.keyOf("a"))));
            here.get("/" + remote);
            client.call(new Command.Plain(Opcode.RESET));
            client.call(RawConnection.get(""));

            await().untilAsserted(() -> {
                String first = here.get("/__shardcache__/metrics").body();
                String second = owner.get("/__shardcache__/metrics").body();
                String count = "shardcache_request_duration_seconds_count";
                assertThat(first).doesNotContain("command=\"check\"");
                assertThat(valueOf(first, count + "{command=\"get\",door=\"node\"}"))
                        .isEqualTo(42);
                assertThat(valueOf(first, count + "{command=\"set\",door=\"node\"}"))
                        .isEqualTo(1);
                assertThat(valueOf(first, count + "{command=\"get\",door=\"http\"}"))
                        .isEqualTo(1);
                assertThat(valueOf(first, "shardcache_requests_total")).isEqualTo(44);
                assertThat(valueOf(first, "shardcache_forwarded_total")).isEqualTo(42);
                assertThat(valueOf(first, "shardcache_not_found_total")).isEqualTo(2);
                assertThat(valueOf(second, count + "{command=\"get\",door=\"peer\"}"))
                        .isEqualTo(40);
                assertThat(valueOf(second, "shardcache_hits_total")).isEqualTo(41);
                assertThat(valueOf(second, "shardcache_requests_total")).isZero();
                assertThat(valueOf(second, "shardcache_role{role=\"sole\"}")).isEqualTo(1);
            });
        }
    }

    @Test
    void aRequestThatWaitsLandsInTheBucketOfItsWait() throws Exception {
        try (TestCluster cluster = new TestCluster("a", "b")) {
            HttpCaller here = cluster.http("a");
            cluster.start().stop("b");
            Address silent = Address.parse(cluster.address("b"));
            cluster.closeLater(new ServerSocket(silent.port(), 50, InetAddress.getLoopbackAddress()));
            RawConnection client = cluster.connect("a", Dialect.V2);

            client.send(List.of(RawConnection.get(cluster.keyOf("b"))));
            await().until(() -> cluster.stat("a", "forwarded") == 1);
            cluster.time.advance(Duration.ofMillis(4500));
            client.receive();

            String bucket = "shardcache_request_duration_seconds_bucket{command=\"get\",door=\"node\",le=";
            String metrics = here.get("/__shardcache__/metrics").body();
            assertThat(valueOf(metrics, bucket + "\"2.5\"}")).isZero();
            assertThat(valueOf(metrics, bucket + "\"5.0\"}")).isEqualTo(1);
        }
    }

    @Test
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_TOOLS", matches = ".+")
    void promtoolAcceptsTheMetricsAndTheRulesWhichNameOnlyThose() throws Exception {
        Authority authority = new Authority(directory);
        Authority.Issued issued = authority.issue("127.0.0.1");
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, 1)) {
            HttpCaller http = cluster.http(0).over(authority.client(null));
            cluster.with(NodeSetting.STORAGE, "log")
                    .with(NodeSetting.TLS, "http")
                    .with(NodeSetting.TLS_CERT, issued.certificate().toString())
                    .with(NodeSetting.TLS_KEY, issued.key().toString())
                    .start(0);

            Path metrics = Files.writeString(
                    directory.resolve("metrics"),
                    http.get("/__shardcache__/metrics").body());

            assertThat(promtool(metrics, "metrics")).isEmpty();
            assertThat(promtool(metrics, "rules", "../conf/alerts.yml")).contains("SUCCESS");
            Set<String> named = Pattern.compile("(shardcache|process|jvm)_\\w+")
                    .matcher(Files.readString(Path.of("../conf/alerts.yml"))
                            + Files.readString(Path.of("../docs/monitoring.md")))
                    .results()
                    .map(MatchResult::group)
                    .filter(name -> !name.endsWith("_"))
                    .collect(toSet());
            assertThat(metrics).content().contains(named).contains("jvm_memory_used_bytes", "jvm_gc_seconds_total");
        }
    }

    private static String promtool(Path input, String... check) throws Exception {
        Process promtool = new ProcessBuilder(Lists.asList("promtool", "check", check))
                .redirectInput(input.toFile())
                .redirectErrorStream(true)
                .start();
        String output = new String(promtool.getInputStream().readAllBytes(), UTF_8);
        assertThat(promtool.waitFor()).as(output).isZero();
        return output;
    }
}
