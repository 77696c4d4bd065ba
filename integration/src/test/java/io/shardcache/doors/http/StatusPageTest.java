package io.shardcache.doors.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.base.Splitter;
import com.sun.security.auth.module.UnixSystem;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import io.shardcache.testing.Workload;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogType;

/** The page in headless Chromium. It leaves screenshots in target/screenshots. */
@EnabledIfEnvironmentVariable(named = "SHC_TEST_TOOLS", matches = ".+")
@Tag("long")
class StatusPageTest {
    private static final String MARKUP = "<img src=x>";

    @TempDir
    Path directory;

    private ChromeDriver browser;

    @BeforeEach
    void openBrowser() {
        ChromeOptions options = new ChromeOptions()
                .setBinary(onPath("chromium"))
                .addArguments(
                        "--headless",
                        "--disable-gpu",
                        "--disable-quic",
                        "--no-first-run",
                        "--disable-sync",
                        "--hide-scrollbars")
                .addArguments("--disable-background-networking", "--disable-component-update", "--no-proxy-server")
                .addArguments("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        if (new UnixSystem().getUid() == 0) {
            options.addArguments("--no-sandbox");
        }
        browser = new ChromeDriver(
                new ChromeDriverService.Builder()
                        .usingDriverExecutable(onPath("chromedriver"))
                        .build(),
                options);
    }

    @AfterEach
    void closeBrowser() {
        browser.quit();
    }

    private static File onPath(String program) {
        return Splitter.on(':')
                .splitToStream(System.getenv("PATH"))
                .map(folder -> new File(folder, program))
                .filter(File::canExecute)
                .findFirst()
                .orElseThrow(() -> new AssertionError(program + " is not installed"));
    }

    private String text(String selector) {
        return (String) browser.executeScript("return document.querySelector(arguments[0]).innerText", selector);
    }

    private void awaitText(String selector, String regex) {
        await().atMost(ReplicatedCluster.PATIENCE)
                .untilAsserted(() -> assertThat(text(selector)).containsPattern(regex));
    }

    private void photograph(String name, int width, String scheme) throws IOException {
        browser.executeCdpCommand(
                "Emulation.setDeviceMetricsOverride",
                Map.of("width", width, "height", width < 600 ? 1400 : 840, "deviceScaleFactor", 1, "mobile", false));
        browser.executeCdpCommand(
                "Emulation.setEmulatedMedia",
                Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
        await().until(() ->
                (Boolean) browser.executeScript("return document.documentElement.scrollWidth <= innerWidth"));
        Files.write(
                Files.createDirectories(Path.of("target/screenshots")).resolve(name + ".png"),
                browser.getScreenshotAs(OutputType.BYTES));
    }

    @Test
    void itFollowsAMigrationAndAFailoverWithoutAReload() throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1,b:2")) {
            HttpCaller http = cluster.http(2);
            cluster.with(NodeSetting.FAILURE_TIMEOUT, "4s").start(0, 1, 2, 3);
            ShardcacheClient client = cluster.client(cluster.nodeList());
            try (Workload workload = new Workload(client, 20_000);
                    RawConnection operator = cluster.connect(2, Dialect.NATIVE)) {
                browser.get(http.url("/__shardcache__/"));
                awaitText("#health", "Healthy");
                awaitText("#requests-now", "[1-9]");
                await().atMost(ReplicatedCluster.PATIENCE)
                        .until(() -> client.blocking().get("stored/1").isPresent()
                                && text("#hits-now").equals("100%"));
                assertThat(text("table"))
                        .contains("primary", "backup", "sole", "spare", "% of the keys", cluster.address(3));
                assertThat(text("#ring")).contains("20K");
                photograph("healthy", 1100, "light");
                photograph("narrow", 360, "dark");

                NodeList grown = NodeList.parse(cluster.layout.list("a:0;1,b:2," + MARKUP + ":3"));
                assertThat(operator.call(
                                new Command.Migrate(Command.Migrate.Step.BEGIN, grown, null, true, false, 16 << 10)))
                        .isEqualTo(Reply.Status.OK);
                awaitText("#migration", "(?s)copying.*Copied: [1-9]");
                // The first progress can come in one survey with a shard that is still changing roles.
                awaitText("#health", "^Migrating$");
                assertThat(text("table")).contains(MARKUP + " 0% → ");
                photograph("migration", 1100, "dark");
                operator.call(new Command.Plain(Opcode.MIGRATION_ABORT));
                awaitText("#health", "Healthy");
                assertThat(browser.findElements(By.tagName("img"))).isEmpty();
                assertThat(browser.manage().logs().get(LogType.BROWSER).getAll())
                        .isEmpty();

                int primary = cluster.withRole("primary");
                cluster.crash(primary);
                awaitText("#health", "Failing over");
                photograph("failover", 1100, "light");
                awaitText("#health", "Degraded");
                assertThat(text("#troubles")).isEqualTo(cluster.address(primary) + " does not answer.");
                workload.assertNothingIsLost(client);
            }
            cluster.crash(2);
            awaitText("#health", "No answer");
        }
    }

    @Test
    void aStoredPageCanNeitherReadTheStatusPageNorChangeAKey() throws Exception {
        try (TestCluster cluster = new TestCluster("a")) {
            HttpCaller http = cluster.http("a");
            cluster.start();
            http.put("/page.html", """
                    <body><iframe src="/__shardcache__/"></iframe><script>
                    onload = async () => {
                      const attempts = [
                        async () => frames[0].document.title,
                        () => fetch("/__shardcache__/cluster"),
                        () => fetch("/planted", {method: "PUT", body: "x"}),
                      ];
                      const outcomes = await Promise.allSettled(attempts.map((attempt) => attempt()));
                      document.body.append(outcomes.map((outcome) => outcome.status).join());
                    };
                    </script>""");

            browser.get(http.url("/page.html"));

            awaitText("body", "rejected,rejected,rejected");
            assertThat(http.get("/planted").statusCode()).isEqualTo(404);
        }
    }
}
