package io.shardcache.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;

/** A copy of an entry that outlives the store's call, and can be compared. */
public record Stored(String value, long deadline, long version, long createdAt) {
    public static Stored of(Entry entry) {
        return new Stored(
                ISO_8859_1.decode(entry.value()).toString(), entry.deadline(), entry.version(), entry.createdAt());
    }

    /** Null if the key has no entry. */
    public static Stored read(Store store, Key key) {
        AtomicReference<Stored> found = new AtomicReference<>();
        assertThat(store.read(key, entry -> found.set(of(entry)))).isEqualTo(found.get() != null);
        return found.get();
    }

    /** Scans the store, and fails if a key comes twice. */
    public static Map<Key, Stored> all(Store store, Runnable betweenSteps) {
        Map<Key, Stored> all = new HashMap<>();
        for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; betweenSteps.run()) {
            cursor = store.scan(cursor, entry -> {
                assertThat(all.put(entry.key(), of(entry))).isNull();
                return all.size() % 37 != 0;
            });
        }
        return all;
    }
}
