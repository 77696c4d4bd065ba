package io.shardcache.replica.stream;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Ints;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Random;
import org.junit.jupiter.api.Test;

class DigestOrderTest {
    private static Store storeOf(long seed, int keys) {
        Store store = new MemoryStore(4 << 20, WhenFull.REJECT, InstantSource.fixed(Instant.EPOCH), new Random(seed));
        for (int key = 0; key < keys; key++) {
            store.update(Key.of(Ints.toByteArray(key)), Update.set(new byte[1], Entry.NEVER));
        }
        return store;
    }

    @Test
    void onlyACopyWithThePrimarysOrderIsCompared() {
        try (Store primary = storeOf(1, 3000);
                Store reordered = storeOf(2, 3000);
                Store lacking = storeOf(1, 2000)) {
            Digest digest = Digest.next(primary, Store.SCAN_START, 0);

            assertThat(digest.matches(reordered)).isTrue();
            assertThat(digest.matches(lacking)).isFalse();
        }
    }
}
