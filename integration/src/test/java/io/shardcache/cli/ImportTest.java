package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.client.BlockingClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The source is a cluster of ours that is spoken to as libshardcache would be. */
class ImportTest {
    @AutoClose
    private final TestCluster source = new TestCluster("x", "y");

    @AutoClose
    private final TestCluster target = new TestCluster("a");

    @TempDir
    Path directory;

    private Ran runImport(Object... more) {
        List<Object> arguments = new ArrayList<>(
                List.of("import", "--nodes", target.nodeList(), "--from", source.nodeList(), "--timeout", "30s"));
        arguments.addAll(List.of(more));
        return Ran.run(Map.of(), new byte[0], arguments.toArray());
    }

    @ParameterizedTest
    @ValueSource(strings = {"v1", "flat"})
    void copiesEveryKeyAndARerunKeepsNewerWrites(String dialect) throws Exception {
        BlockingClient from = source.start().client(source.nodeList()).blocking();
        BlockingClient to = target.start().client(target.nodeList()).blocking();
        List<byte[]> keys = IntStream.range(0, 5000)
                .mapToObj(number -> new byte[] {(byte) number, (byte) (number >> 8), 0})
                .toList();
        from.setMulti(keys, keys, Duration.ofHours(1));
        from.set("empty", "");
        from.set("large", "v".repeat(3 << 20));

        Ran first = runImport("--from-dialect", dialect);
        to.set("large", "newer");
        Ran second = runImport("--from-dialect", dialect);

        assertThat(first.out())
                .contains("does not reveal TTLs")
                .endsWith("Imported 5,002 keys; 0 were here already, 0 had gone, 0 failed.\n");
        assertThat(second)
                .matches(ran -> ran.exit() == 0 && ran.out().contains("Imported 0 keys; 5,002 were here already"));
        assertThat(to.getMulti(keys))
                .allMatch(result -> Arrays.equals(result.key(), result.value().orElseThrow()));
        assertThat(List.of(to.get("empty"), to.get("large"))).containsExactly(Optional.of(""), Optional.of("newer"));
        assertThat(runImport("--from-dialect", dialect, "--overwrite", "--ttl", 60)
                        .out())
                .doesNotContain("TTLs");
        assertThat(to.getEntry(RawConnection.bytes("large")).orElseThrow())
                .matches(entry ->
                        entry.value().length == 3 << 20 && entry.ttl().equals(Optional.of(Duration.ofSeconds(60))));
    }

    @Test
    void countsWhatFailsAndGoesOnWithTheRest() throws Exception {
        BlockingClient from = source.with(NodeSetting.SECRET, "theirs")
                .start("x")
                .client(source.nodeList())
                .blocking();
        BlockingClient to = target.with(NodeSetting.MAX_VALUE_SIZE, "1k")
                .start()
                .client(target.nodeList())
                .blocking();
        List<String> keys = source.keysOf("x", 2);
        from.set(keys.get(0), "small");
        from.set(keys.get(1), "v".repeat(2000));

        Ran ran = runImport("--from-secret-file", Files.writeString(directory.resolve("secret"), "\ufefftheirs\r\n"));

        assertThat(ran.exit()).isEqualTo(3);
        assertThat(ran.out())
                .endsWith(
                        "Imported 1 key; 0 were here already, 0 had gone, 1 failed. Shards whose index could not be read in full: 1.\n");
        assertThat(ran.err())
                .hasLineCount(2)
                .contains("shard y: cannot connect", "key '" + keys.get(1) + "': a value of 2000 bytes");
        assertThat(to.get(keys.get(0))).contains("small");
    }
}
