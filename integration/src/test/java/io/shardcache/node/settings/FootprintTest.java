package io.shardcache.node.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FootprintTest {
    private static final long MIB = 1 << 20;

    @TempDir
    Path root;

    /** In MiB. The last column is the peak resident memory of a real node that was filled and then read. */
    @ParameterizedTest
    @CsvSource({
        "MEMORY, 1152, 0, 64, 231",
        "MEMORY, 2048, 0, 512, 689",
        "MEMORY, 5120, 0, 2048, 2229",
        "MEMORY, 2048, 32, 512, 697",
        "LOG, 1280, 32, 128, 420",
        "BACKED, 1280, 32, 128, 484"
    })
    void theEstimateIsCloseToWhatWasMeasured(
            Footprint.Kind kind, long heap, long backlog, long maxMemory, long measured) {
        assertThat(new Footprint(kind, heap * MIB, backlog * MIB).bytes(maxMemory * MIB) / MIB)
                .isCloseTo(measured, withinPercentage(10));
    }

    @Test
    void anAutomaticSizeLeavesRoomAndATinyLimitIsRefused() {
        Footprint node = new Footprint(Footprint.Kind.MEMORY, 512 * MIB, 32 * MIB);

        assertThat(node.automaticMaxMemory(1024 * MIB, 64 * MIB) / MIB).isEqualTo(696);
        assertThatThrownBy(() -> node.automaticMaxMemory(200 * MIB, 12 * MIB)).hasMessageContaining("200 MiB");
    }

    @Test
    void theWarningNamesBothSizesAndAMaxMemoryThatFits() {
        Footprint node = new Footprint(Footprint.Kind.MEMORY, 256 * MIB, 0);

        assertThat(node.warning(512 * MIB, 512 * MIB))
                .isEqualTo(
                        "When it is full this node will need about 692 MiB, but its container allows 512 MiB, so the system may kill it;"
                                + " raise that limit, or lower max-memory to 332m or less");
        assertThat(node.warning(332 * MIB, 512 * MIB)).isNull();
        assertThat(node.warning(512 * MIB, ContainerLimit.NONE)).isNull();
        assertThat(node.warning(512 * MIB, 128 * MIB)).endsWith("raise that limit");
    }

    @Test
    void theLowestLimitOnTheWayToTheGroupCountsInVersion2() throws IOException {
        write("proc/self/cgroup", "0::/pods/pod:1/node");
        write("sys/fs/cgroup/pods/memory.max", "4000");
        write("sys/fs/cgroup/pods/pod:1/memory.max", "1000");
        write("sys/fs/cgroup/pods/pod:1/node/memory.max", "max");

        assertThat(ContainerLimit.bytes(root)).isEqualTo(1000);
    }

    @Test
    void aContainerOfVersion1SeesItsGroupAtTheTop() throws IOException {
        write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/");
        write("sys/fs/cgroup/memory/memory.limit_in_bytes", "2000");
        write("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1");

        assertThat(ContainerLimit.bytes(root)).isEqualTo(2000);
    }

    @Test
    void aSystemWithoutGroupsHasNoLimit() {
        assertThat(ContainerLimit.bytes(root)).isEqualTo(ContainerLimit.NONE);
    }

    private void write(String file, String line) throws IOException {
        Files.createDirectories(root.resolve(file).getParent());
        Files.writeString(root.resolve(file), line + "\n");
    }
}
