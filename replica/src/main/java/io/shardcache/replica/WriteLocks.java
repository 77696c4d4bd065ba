package io.shardcache.replica;

import io.shardcache.store.Store;
import java.util.Arrays;
import java.util.function.Supplier;

/**
 * Lets commands on different keys change a primary's store side by side, and lets a task keep them all out. Thread-safe.
 *
 * <p>A thread that holds a key's lock must not ask for all of them, or two such threads could wait for each other.
 */
final class WriteLocks {
    private static final int STRIPE_BITS = 6;

    private final Object[] stripes;

    /** A store with a journal has one lock for all keys, since it logs each change with the position at which the stream ends. */
    WriteLocks(Store store) {
        stripes = new Object[store.journal() == null ? 1 << STRIPE_BITS : 1];
        Arrays.setAll(stripes, unused -> new Object());
    }

    /** The monitor for the keys of a slot. */
    Object of(int slot) {
        return stripes[slot & (stripes.length - 1)];
    }

    /** Runs the task with every lock held. */
    <T> T exclusively(Supplier<T> task) {
        return holdingFrom(0, task);
    }

    private <T> T holdingFrom(int stripe, Supplier<T> task) {
        if (stripe == stripes.length) {
            return task.get();
        }
        synchronized (stripes[stripe]) {
            return holdingFrom(stripe + 1, task);
        }
    }
}
