package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VerbsTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    @TempDir
    Path directory;

    private byte[] input = {};

    private Ran run(Object... arguments) {
        return Ran.run(Map.of("SHC_HOSTS", cluster.nodeList(), "SHC_SECRET", "topsecret"), input, arguments);
    }

    private void expect(int exit, String out, Object... arguments) {
        Ran result = run(arguments);
        assertThat(result).isEqualTo(new Ran(exit, out, exit == 0 ? "" : result.err()));
    }

    @Test
    void aTtlIsReadAndChanged() throws IOException {
        cluster.with(NodeSetting.SECRET, "topsecret").start();
        expect(1, "", "ttl", "k");
        expect(1, "", "expire", "k", "5m");
        expect(1, "", "persist", "k");
        expect(0, "", "set", "k", "v");
        expect(0, "never\n", "ttl", "k");
        expect(0, "", "expire", "k", "5m");
        expect(0, "300\n", "ttl", "k");
        expect(2, "", "expire", "k", "0");
        expect(0, "", "persist", "k");
        expect(0, "never\n", "ttl", "k");
        expect(0, "", "expire", "k", "1500ms");
        cluster.time.advance(Duration.ofMillis(1499));
        expect(0, "1\n", "ttl", "k");
        cluster.time.advance(Duration.ofMillis(1));
        expect(1, "", "get", "k");
    }

    @Test
    void keysListsAllShardsAndFlushAsksFirst() throws IOException {
        cluster.with(NodeSetting.SECRET, "topsecret").start();
        for (String key : List.of(cluster.keyOf("a"), cluster.keyOf("b"), "other\n")) {
            expect(0, "", "set", key, "v");
        }
        expect(0, cluster.keyOf("a") + "\n" + cluster.keyOf("b") + "\n", "keys", "key*");
        expect(0, "other\\x0a\n", "keys", "o*");
        expect(2, "", "keys", "x".repeat(1025));

        expect(1, "", "flush");
        input = "no\n".getBytes(UTF_8);
        expect(1, "", "flush");
        expect(0, "3\n", "keys", "--count");
        input = "Y\n".getBytes(UTF_8);
        assertThat(run("flush", "key*"))
                .isEqualTo(new Ran(
                        0,
                        "Deleted 2 keys.\n",
                        "Delete 2 keys matching 'key*' from " + cluster.nodeList() + "? [y/N] "));
        input = new byte[0];
        expect(0, "Deleted 1 key.\n", "flush", "--yes");

        cluster.stop("b");
        assertThat(run("keys", "--timeout", "300ms").exit()).isEqualTo(3);
        assertThat(run("flush", "--yes", "--timeout", "300ms").exit()).isEqualTo(4);
    }

    @Test
    void theVerbsOfTheStockClient() throws IOException {
        cluster.with(NodeSetting.SECRET, "topsecret").start();
        input = "from input\n".getBytes(UTF_8);
        Path file = directory.resolve("value");

        expect(0, "", "set", "k");
        expect(0, "from input\n", "get", "k");
        expect(0, "input", "offset", "k", 5, 5);
        expect(1, "", "add", "k", "other");
        expect(0, "", "getf", "k", file);
        expect(1, "", "get_async", "absent", file);
        expect(0, "", "add", "copy", "-i", file, "-e", 5);
        expect(0, "from input\n", "get_async", "copy");
        expect(0, "YES\n", "exists", "copy");
        cluster.time.advance(Duration.ofSeconds(5));
        expect(1, "NO\n", "exists", "copy");
        expect(0, "", "set", "--", "@é", "-5");
        expect(0, "-3\n", "incr", "@é", 2);
        expect(0, "-4\n", "decr", "@é");
        expect(1, "", "cas", "@é", "0", "1");
        expect(0, "", "cas", "--", "@é", "-4", "1");
        expect(0, "", "touch", "k");
        expect(0, "", "evict", "k");
        expect(0, "", "del", "k");
        expect(1, "\n1\n", "get_multi", "k", "@é");
        expect(0, "a\tOK\nb\tOK\n", "check");
        assertThat(run("stats", "b").out()).contains("b\tnum_nodes\t2\n").doesNotContain("a\t");
    }

    @Test
    void aKeyStaysTextInAnIndexAndInAFileName() throws IOException {
        cluster.with(NodeSetting.SECRET, "topsecret").start();
        String key = "../up\n\u001b[2J";
        run("set", key, "v");

        expect(0, cluster.ownerOf(key.getBytes(UTF_8)) + "\t../up\\x0a\\x1b[2J\t1\n", "index");
        expect(0, "", "get_multi", key, "-o", directory.resolve("out"));
        assertThat(directory.resolve("out/%2E.%2Fup%0A%1B%5B2J")).hasContent("v");
    }

    @Test
    void aShardThatIsDownDoesNotHideTheOthers() throws IOException {
        cluster.with(NodeSetting.SECRET, "topsecret").start("b");

        assertThat(run("check"))
                .isEqualTo(new Ran(
                        3,
                        "b\tOK\n",
                        "shardcache: a: cannot connect to " + cluster.address("a") + ": Connection refused\n"));
        assertThat(run("check", "b", "--secret", "wrong").err()).contains("is the secret right?");
        assertThat(run("serve", "--me", "b"))
                .isEqualTo(new Ran(
                        3, "", "shardcache: cannot listen on " + cluster.address("b") + ": Address already in use\n"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "2 | gett k | unknown argument 'gett'; the nearest is",
                "2 | get | Missing required parameter: 'KEY'",
                "2 | get k --nodes nonsense | --nodes: 'nonsense' is not LABEL:HOST:PORT",
                "2 | get k --timeout 5 | --timeout: '5' is not a time",
                "2 | set k v -e -1 | a TTL is 0 to",
                "2 | incr k x | 'x' is not a long",
                "2 | stats z | no shard is labelled 'z'",
                "2 | serve --secert=hunter2 | unknown argument '--secert'; the nearest is '--secret",
                "2 | serve --nodes a:h:x | --nodes: 'h:x' is not HOST:PORT",
                "2 | serve --config nowhere.yaml | nowhere.yaml: no such file",
                "3 | set k -i nowhere | nowhere: no such file",
                "3 | set k v | Connection refused"
            })
    void aFailureGetsOneLineThatNamesItsCause(int exit, String arguments, String cause) {
        Ran result = run(Splitter.on(' ').splitToList(arguments).toArray());

        assertThat(result.exit()).isEqualTo(exit);
        assertThat(result.err())
                .hasLineCount(1)
                .startsWith("shardcache: ")
                .contains(cause)
                .doesNotContain("hunter2");
    }

    @Test
    void helpCoversVerbsFlagsAndExitCodes() {
        assertThat(run("--help").out()).contains("serve", "get_multi", "cas", "Exit codes");
        assertThat(run("serve", "--help").out()).contains("--max-memory", "Default: 512m");
        assertThat(run("get_multi", "--help").out()).contains("-o", "--nodes");
    }
}
