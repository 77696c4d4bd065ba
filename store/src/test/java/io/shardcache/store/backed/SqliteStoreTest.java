package io.shardcache.store.backed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.store.Journal;
import io.shardcache.store.PatientStore;
import io.shardcache.store.Stored;
import io.shardcache.store.jdbc.Database;
import io.shardcache.store.jdbc.TableStorage;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.List;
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
    void aDatabaseThatCannotGrowAtTheStartIsNamed() {
        Path file = directory.resolve("no room.sqlite");
        String url = "jdbc:sqlite:" + file.toUri() + "?max_page_count=1";

        assertThatThrownBy(() -> new TableStorage(new Database(url), "shardcache", Storage.Scope.OWN))
                .hasMessageContainingAll(file + ": ", "disk is full")
                .message()
                .hasLineCount(1);
    }

    @Test
    void aDatabaseThatTakesNoClaimAtTheStartIsNamed() throws IOException {
        Path file = directory.resolve("full.sqlite");
        new TableStorage(new Database("jdbc:sqlite:" + file), "shardcache", Storage.Scope.OWN).close();
        Storage storage = new TableStorage(
                new Database("jdbc:sqlite:" + file + "?max_page_count=1"), "shardcache", Storage.Scope.OWN);

        // The long name needs a page of its own.
        assertThatThrownBy(() -> BackedStore.open(storage, "n".repeat(10_000), 1 << 20, 0, () -> Instant.EPOCH))
                .hasMessageContainingAll(file + ": ", "disk is full");
    }

    @Test
    void aFullDatabaseTakesNoPartOfABatchAndAllOfItOnceThereIsRoom() throws IOException, SQLException {
        String url = "jdbc:sqlite:" + directory.resolve("small.sqlite");
        List<StoredEntry> batch = List.of(
                new StoredEntry(new StorageKey(0, bytes("small")), new byte[1], 0, 1, 1),
                new StoredEntry(new StorageKey(0, bytes("large")), new byte[200_000], 0, 1, 1));
        Storage.Writer writer = new Storage.Writer("a", 1, false);
        try (TableStorage table = new TableStorage(new Database(url + "?max_page_count=100"), "t", Storage.Scope.OWN);
                Connection other = DriverManager.getConnection(url);
                Statement statement = other.createStatement()) {
            statement.execute("CREATE TABLE filler AS SELECT zeroblob(300000)");
            for (int attempt = 0; attempt < 3; attempt++) {
                assertThatThrownBy(() -> table.write(batch, List.of(), writer)).hasMessageContaining("disk is full");
                assertThat(table.count()).isZero();
            }

            statement.execute("DROP TABLE filler");

            assertThat(table.write(batch, List.of(), writer)).isTrue();
            assertThat(table.count()).isEqualTo(2);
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
