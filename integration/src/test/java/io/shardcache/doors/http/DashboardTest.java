package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.Authority;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.Ports;
import io.shardcache.testing.ReplicatedCluster;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

/** Has a real Prometheus scrape a real node, and asks it what the dashboard and the alerts ask. */
@EnabledIfEnvironmentVariable(named = "SHC_TEST_TOOLS", matches = ".+")
class DashboardTest {
    @TempDir
    Path directory;

    @Test
    void everyQueryFindsDataAndOnlyTheCertificatesAlertFires() throws Exception {
        Authority authority = new Authority(directory);
        Authority.Issued issued = authority.issue("127.0.0.1");
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, 1)) {
            HttpCaller node = cluster.http(0).over(authority.client(null));
            cluster.with(NodeSetting.STORAGE, "log")
                    .with(NodeSetting.TLS, "http")
                    .with(NodeSetting.TLS_CERT, issued.certificate().toString())
                    .with(NodeSetting.TLS_KEY, issued.key().toString())
                    .start(0);
            node.put("/key", "value");
            HttpCaller prometheus = new HttpCaller(Ports.freeAddress());
            Process process = startPrometheus(prometheus.address(), node.address(), authority.certificate);
            try {
                assertThat(dashboardQueries())
                        .hasSizeGreaterThan(20)
                        .allSatisfy(query -> await(query)
                                .atMost(ReplicatedCluster.PATIENCE)
                                .ignoreExceptions()
                                .until(() -> node.get("/key").statusCode() == 200
                                        && !ask(prometheus, query).isEmpty()));

                // The test's certificate is valid for a day.
                await().atMost(ReplicatedCluster.PATIENCE)
                        .until(() -> ask(prometheus, "ALERTS{alertstate='firing'}")
                                .encode()
                                .contains("ShardcacheCertificateExpires"));
                assertThat(ask(prometheus, "ALERTS{alertstate='firing'}")).hasSize(1);
            } finally {
                process.destroyForcibly().waitFor();
            }
        }
    }

    private Process startPrometheus(String address, String target, Path authority) throws IOException {
        Path settings = Files.writeString(directory.resolve("prometheus.yml"), """
                global: {scrape_interval: 1s, evaluation_interval: 1s}
                rule_files: ['%s']
                scrape_configs:
                  - job_name: shardcache
                    scheme: https
                    tls_config: {ca_file: '%s'}
                    metrics_path: /__shardcache__/metrics
                    static_configs: [{targets: ['%s']}]
                """.formatted(
                        Path.of("../conf/alerts.yml").toAbsolutePath(), authority, target));
        return new ProcessBuilder(
                        "prometheus",
                        "--config.file=" + settings,
                        "--web.listen-address=" + address,
                        "--storage.tsdb.path=" + directory.resolve("prometheus"))
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("prometheus.log").toFile())
                .start();
    }

    /** With Grafana's variables filled in. */
    private static List<String> dashboardQueries() throws IOException {
        return new JsonObject(Files.readString(Path.of("../conf/dashboard.json")))
                .getJsonArray("panels").stream()
                        .flatMap(panel -> ((JsonObject) panel).getJsonArray("targets").stream())
                        .map(target -> ((JsonObject) target)
                                .getString("expr")
                                .replace("$job", "shardcache")
                                .replace("$instance", ".+")
                                .replace("$__rate_interval", "1m"))
                        .toList();
    }

    private static JsonArray ask(HttpCaller prometheus, String query) throws Exception {
        return new JsonObject(prometheus
                        .get("/api/v1/query?query=" + URLEncoder.encode(query, UTF_8))
                        .body())
                .getJsonObject("data")
                .getJsonArray("result");
    }
}
