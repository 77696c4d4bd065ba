package io.shardcache.store.backed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.store.Journal;
import io.shardcache.store.PatientStore;
import io.shardcache.store.Stored;
import io.shardcache.store.jdbc.Database;
import io.shardcache.store.jdbc.TableStorage;
import io.shardcache.store.spi.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SqliteStoreTest extends BackedStoreContract {
    @TempDir
    Path directory;

    @Override
    String url() {
        return "jdbc:sqlite:" + directory.resolve("test.sqlite") + "?synchronous=OFF";
    }

    /** A node wrote this in format 1, and every later release must open it. */
    @Test
    void aDatabaseOfFormat1Opens() throws IOException {
        Path copy = Files.copy(Path.of("src/test/resources/format-1/entries.sqlite"), directory.resolve("old.sqlite"));
        Storage storage = new TableStorage(new Database("jdbc:sqlite:" + copy), "shardcache", Storage.Scope.OWN);

        try (PatientStore old = new PatientStore(
                BackedStore.open(storage, "127.0.0.1:15011", 1 << 20, 0, () -> Instant.EPOCH.plusSeconds(1)))) {
            assertThat(Stored.all(old, () -> {}).values())
                    .extracting(Stored::value)
                    .containsExactlyInAnyOrder("second", "brief");
            assertThat(old.log().journal().found().origin().trust()).isEqualTo(Journal.Trust.WHOLE);
        }
    }

    @Test
    void aPasswordInTheUrlIsNotShown() {
        assertThatThrownBy(() -> new Database("jdbc:nothing://host/db?password=hunter2"))
                .hasMessageContaining("No suitable driver")
                .message()
                .doesNotContain("hunter2");
    }
}
