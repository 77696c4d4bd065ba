package io.shardcache.cluster.raft;

import static org.assertj.core.api.Assertions.assertThat;

import io.microraft.persistence.RestoredRaftState;
import io.shardcache.cluster.MapService;
import io.shardcache.cluster.env.DataDirectory;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Files that a node wrote in format 1, in a cluster that had grown to four. Every later release must open them. */
class StoredFormatTest {
    @TempDir
    Path path;

    @Test
    void format1Opens() throws IOException {
        for (String name : List.of("map", "raft")) {
            Files.copy(Path.of("src/test/resources/format-1", name), path.resolve(name));
        }
        try (DataDirectory directory = DataDirectory.open(path)) {
            ClusterMap map =
                    new MapService(null, directory, Address.parse("127.0.0.1:15001"), null, unused -> {}).map();
            RestoredRaftState raft = RaftFile.load(directory).restored();
            MapMachine replayed = new MapMachine(unused -> {});
            List<ClusterMap> history = new ArrayList<>();
            raft.getLogEntries().forEach(entry -> {
                replayed.runOperation(entry.getIndex(), entry.getOperation());
                history.add(replayed.map());
            });

            assertThat(map.nodes()).hasToString("a:127.0.0.1:15001;127.0.0.1:15002,b:127.0.0.1:15003;127.0.0.1:15004");
            assertThat(map.voters()).hasSize(4);
            assertThat(map.history().ringEpoch()).isPositive();
            assertThat(raft.getTermPersistentState().getTerm()).isPositive();
            assertThat(history).contains(map);
        }
    }
}
