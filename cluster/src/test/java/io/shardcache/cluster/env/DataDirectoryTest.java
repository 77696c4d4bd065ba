package io.shardcache.cluster.env;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DataDirectoryTest {
    @TempDir
    Path parent;

    private static String modeAfterOpening(Path path) throws IOException {
        DataDirectory.open(path).close();
        return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
    }

    @Test
    void aNewOneIsForItsOwnerAlone() throws IOException {
        assertThat(modeAfterOpening(parent.resolve("data"))).isEqualTo("rwx------");
    }

    @Test
    void oneThatTheOperatorMadeKeepsItsMode() throws IOException {
        Files.setPosixFilePermissions(parent, PosixFilePermissions.fromString("rwxr-x---"));

        assertThat(modeAfterOpening(parent)).isEqualTo("rwxr-x---");
    }

    @Test
    void aWriteToAFullDiskNamesTheFileAndKeepsItsContent() throws IOException {
        Path full = Path.of("/dev/full");
        assumeTrue(Files.exists(full), "needs /dev/full");
        try (DataDirectory directory = DataDirectory.open(parent)) {
            directory.write("raft", new byte[] {1});
            Files.createSymbolicLink(parent.resolve("raft.new"), full);

            assertThatThrownBy(() -> directory.write("raft", new byte[] {2})).hasMessageContaining("raft.new");
            assertThat(directory.read("raft")).containsExactly(1);
        }
    }
}
