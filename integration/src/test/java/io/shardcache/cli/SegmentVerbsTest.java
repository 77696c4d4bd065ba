package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.client.SegmentWriter;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SegmentVerbsTest {
    @TempDir
    Path directory;

    private static Ran run(String hosts, String input, Object... arguments) {
        return Ran.run(Map.of("SHC_HOSTS", hosts), input.getBytes(UTF_8), arguments);
    }

    private static Ran run(ReplicatedCluster cluster, String input, Object... arguments) {
        return run(cluster.address(0), input, arguments);
    }

    private static String text(int bytes) {
        return new Random(bytes)
                .ints(bytes, 'a', 'z')
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    }

    private ReplicatedCluster cluster(String name, String template, String storage) {
        return new ReplicatedCluster(directory.resolve(name), template)
                .unsigned()
                .with(NodeSetting.STORAGE, storage);
    }

    @Test
    void aRerunSendsOnlyTheRestAndTheOtherVerbsDoAsTheySay() throws Exception {
        try (TestCluster cluster = new TestCluster("a", "b").start()) {
            String hosts = cluster.nodeList();
            String text = text(400_000);
            Path file = Files.writeString(directory.resolve("input"), text);

            assertThat(run(
                            hosts,
                            text.substring(0, 150_000),
                            "segment",
                            "append",
                            "s",
                            "--writer",
                            "job",
                            "--ttl",
                            "1h"))
                    .isEqualTo(new Ran(0, "", ""));
            assertThat(run(hosts, text.substring(0, 200_000), "segment", "append", "s", "--writer", "job")
                            .exit())
                    .isZero();
            assertThat(run(hosts, "short", "segment", "append", "s", "--writer", "job"))
                    .matches(ran -> ran.exit() == 2 && ran.err().contains("has stored 200000 bytes"));
            for (int rerun = 0; rerun < 2; rerun++) {
                assertThat(run(hosts, "", "segment", "append", "s", "--writer", "job", "-i", file, "--seal")
                                .exit())
                        .isZero();
            }

            assertThat(run(hosts, "", "segment", "read", "s", "--follow").out()).isEqualTo(text);
            assertThat(run(hosts, "more", "segment", "append", "s"))
                    .matches(ran -> ran.exit() == 3 && ran.err().contains("is sealed"));
            assertThat(run(hosts, "", "segment", "truncate", "s", 10).exit()).isZero();
            assertThat(run(hosts, "", "segment", "info", "s").out())
                    .isEqualTo("start 10\nlength 400000\nsealed true\nttl 3600\n");
            assertThat(run(hosts, "", "segment", "expire", "s", "never").exit()).isZero();
            assertThat(run(hosts, "", "segment", "info", "s").out()).endsWith("ttl never\n");
            assertThat(run(hosts, "", "segment", "read", "s", "--from", 399_990).out())
                    .isEqualTo(text.substring(399_990));
            assertThat(run(hosts, "", "segment", "read", "s", "--from", 9))
                    .matches(ran -> ran.exit() == 1 && ran.err().contains("starts at 10"));
            assertThat(run(hosts, "", "segment", "append", "other", "-i", directory.resolve("missing"))
                            .exit())
                    .isEqualTo(3);
            assertThat(run(hosts, "", "segment", "list").out()).isEqualTo("s\n");
            assertThat(run(hosts, "", "segment", "delete", "s").exit()).isZero();
            assertThat(List.of("read", "info", "seal", "delete"))
                    .allMatch(verb -> run(hosts, "", "segment", verb, "s").exit() == 1);
            assertThat(run(hosts, "one\ntwo", "segment", "append", "s", "--lines")
                            .exit())
                    .isZero();
            assertThat(run(hosts, "", "segment", "read", "s").out()).isEqualTo("one\ntwo");
        }
    }

    @Test
    @Tag("long")
    void aDumpOfAGrowingSegmentIsRestoredWithItsWritersIntoAnotherShape() throws Exception {
        Path file = directory.resolve("dump");
        String text = text(5_000_000);
        try (ReplicatedCluster source = cluster("source", "a:0;1", "log")
                        .with(NodeSetting.MAX_MEMORY, "2m")
                        .start(0, 1);
                ReplicatedCluster target = cluster("target", "x:0,y:1", "mem").start(0, 1);
                ReplicatedCluster database = cluster("database", "z:0", "jdbc").start(0);
                SegmentWriter growing =
                        source.client(source.nodeList()).segment("growing").writer()) {
            run(source, text.substring(0, 3_000_000), "segment", "append", "upload", "--writer", "w");
            run(source, "", "segment", "truncate", "upload", 77);
            run(source, "", "segment", "append", "empty", "--seal", "--ttl", "1h");
            run(source, "old", "segment", "append", "taken");
            run(target, "new", "segment", "append", "taken");
            run(source, "", "set", "key", "value");

            CompletableFuture<Ran> dump = CompletableFuture.supplyAsync(() -> run(source, "", "dump", file));
            for (int at = 0; !dump.isDone() && at < text.length(); at += 1000) {
                growing.write(text.substring(at, at + 1000).getBytes(UTF_8));
                growing.flush();
            }
            assertThat(dump.get().out()).contains("Dumped 1 key and 4 segments");
            assertThat(Files.readString(file, ISO_8859_1).contains("shardcache dump 2"))
                    .isTrue();
            assertThat(run(source, "", "verify", file).out()).contains("1 key and 4 segments");
            assertThat(run(target, "", "restore", file).out())
                    .contains("Restored 1 key and 3 segments; 1 were here already");

            assertThat(run(target, "", "segment", "read", "growing"))
                    .matches(ran -> ran.exit() == 0 && text.startsWith(ran.out()));
            assertThat(run(target, "", "segment", "info", "empty").out())
                    .contains("sealed true")
                    .doesNotContain("never");
            assertThat(run(target, text, "segment", "append", "upload", "--writer", "w")
                            .exit())
                    .isZero();
            assertThat(run(target, "", "segment", "read", "upload").out()).isEqualTo(text.substring(77));
            assertThat(run(target, "", "segment", "read", "taken").out()).isEqualTo("new");
            assertThat(run(target, "", "restore", file, "--overwrite").exit()).isZero();
            assertThat(run(target, "", "segment", "read", "taken").out()).isEqualTo("old");
            assertThat(run(database, "", "restore", file))
                    .matches(ran -> ran.exit() == 3
                            && ran.err().contains("cannot hold segments")
                            && ran.out().contains("4 failed"));
            assertThat(run(database, "x", "segment", "append", "s"))
                    .matches(ran -> ran.exit() == 3 && ran.err().contains("cannot hold segments"));
        }
    }

    @Test
    @Tag("long")
    void aPurgeZeroesASegmentsChunksAndItsTailInEveryLog() throws Exception {
        try (ReplicatedCluster cluster = cluster("nodes", "a:0;1", "log").start(0, 1)) {
            run(cluster, "classified".repeat(10_000), "segment", "append", "se[cr]et*");
            run(cluster, "classified", "segment", "append", "se[cr]et*");
            run(cluster, "harmless".repeat(10_000), "segment", "append", "secret");
            assertThat(logs()).contains("classified");

            assertThat(run(cluster, "", "purge", "--segment", "se[cr]et*").exit())
                    .isZero();

            assertThat(logs().contains("classified")).isFalse();
            assertThat(run(cluster, "", "segment", "read", "secret").out()).isEqualTo("harmless".repeat(10_000));
        }
    }

    private String logs() throws IOException {
        StringBuilder all = new StringBuilder();
        try (Stream<Path> files = Files.walk(directory)) {
            for (Path file :
                    files.filter(each -> each.toString().endsWith(".log")).toList()) {
                all.append(Files.readString(file, ISO_8859_1));
            }
        }
        return all.toString();
    }
}
