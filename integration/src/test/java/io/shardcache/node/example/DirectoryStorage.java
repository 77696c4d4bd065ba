package io.shardcache.node.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StorageProvider;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * An example of a storage of your own: it serves the files of a directory, read-only, with
 * {@code --storage directory --storage-options path=DIR}.
 */
public final class DirectoryStorage implements StorageProvider {
    @Override
    public String name() {
        return "directory";
    }

    @Override
    public Storage open(Map<String, String> options) throws IOException {
        if (!options.containsKey("path")) {
            throw new IllegalArgumentException("needs --storage-options path=DIR");
        }
        return new Reader(Path.of(options.get("path")).toRealPath());
    }

    private record Reader(Path directory) implements Storage {
        @Override
        public Scope scope() {
            return Scope.READ_ONLY;
        }

        @Override
        public StoredEntry load(StorageKey key) throws IOException {
            String name = new String(key.bytes(), UTF_8);
            if (key.keyspace() != 0 || !name.matches("\\w[\\w.-]{0,200}")) {
                return null;
            }
            try {
                return new StoredEntry(key, Files.readAllBytes(directory.resolve(name)), 0, 1, 0);
            } catch (NoSuchFileException e) {
                return null;
            }
        }

        @Override
        public boolean write(List<StoredEntry> stored, List<StorageKey> removed, Writer writer) {
            throw new UnsupportedOperationException();
        }

        @Override
        public List<StoredEntry> scan(long fromPosition) {
            return List.of();
        }

        @Override
        public void close() {
            // It keeps nothing open.
        }
    }
}
