package io.shardcache.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.cluster.env.DataDirectory;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MapFileTest {
    private static final Address ME = new Address("h", 1);
    private static final ClusterMap STORED =
            ClusterMap.zero(NodeList.parse("a:h:1;h:2")).founded();

    @TempDir
    Path path;

    private DataDirectory directory;

    @BeforeEach
    void store() throws IOException {
        directory = DataDirectory.open(path);
        MapFile.save(directory, ME, STORED);
    }

    @AfterEach
    void close() throws IOException {
        directory.close();
    }

    private ClusterMap choose(Address me, String nodes) {
        return MapFile.choose(directory, me, ClusterMap.zero(NodeList.parse(nodes)));
    }

    @Test
    void theStoredMapWinsOverAChangedList() {
        assertThat(choose(ME, "a:h:1;h:2,b:h:3")).isEqualTo(STORED);
        assertThat(MapFile.choose(directory, ME, null)).isEqualTo(STORED);
    }

    @Test
    void aDirectoryOfAnotherNodeOrClusterOrOneInUseIsRefused() {
        assertThatThrownBy(() -> choose(new Address("h", 2), "a:h:1;h:2"))
                .hasMessageStartingWith("it belongs to the node h:1, and this is h:2. Start it with --me h:1");
        assertThatThrownBy(() -> choose(ME, "a:h:1;other:2")).hasMessageContaining("another cluster");
        assertThatThrownBy(() -> DataDirectory.open(path)).hasMessageContaining("in use");
    }

    @Test
    void damageAtAnyByteIsReported() throws IOException {
        byte[] whole = Files.readAllBytes(path.resolve("map"));
        for (int at = 0; at < whole.length; at++) {
            byte[] flipped = whole.clone();
            flipped[at] ^= 1;
            for (byte[] damaged : List.of(flipped, Arrays.copyOf(whole, at))) {
                Files.write(path.resolve("map"), damaged);
                assertThatThrownBy(() -> choose(ME, "a:h:1;h:2")).hasMessageContaining("is damaged");
            }
        }
    }

    @Test
    void aFormatFromALaterReleaseIsRefusedByName() {
        directory.write("map", new byte[] {99, 0});

        assertThatThrownBy(() -> choose(ME, "a:h:1;h:2")).hasMessageContaining("format version 99");
    }
}
