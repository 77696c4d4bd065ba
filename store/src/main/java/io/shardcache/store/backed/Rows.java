package io.shardcache.store.backed;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.store.Key;
import io.shardcache.store.Write;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;

/** Converts between a store's types and a storage's. */
final class Rows {
    /** Where a node keeps its own state in a storage of its own. */
    static final StorageKey STATE = new StorageKey(256, "state".getBytes(UTF_8));

    private Rows() {}

    static StorageKey of(Key key) {
        return new StorageKey(key.keyspace(), key.bytes());
    }

    static StoredEntry of(Key key, Write write) {
        return new StoredEntry(of(key), write.value(), write.deadline(), write.version(), write.createdAt());
    }

    static Key keyOf(StorageKey key) {
        return new Key(key.keyspace(), key.bytes());
    }

    static Write writeOf(StoredEntry entry) {
        return new Write(entry.value(), entry.deadline(), Math.max(1, entry.version()), entry.createdAt());
    }
}
