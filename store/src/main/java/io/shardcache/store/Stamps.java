package io.shardcache.store;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Makes sure that a key never shows one stamp for two writes. Thread-safe.
 *
 * <p>A stamp is an entry's creation time, with its version added below. So it takes no memory, and goes wherever the entry
 * goes. A key that is deleted and written again starts at version 1, and must therefore get a later creation time, even within
 * the same millisecond or on a node whose clock is behind. This is a hybrid logical clock for those times. A node passes its
 * {@link #latest} time on with every change that it sends to a backup or to a migration's target.
 */
public final class Stamps {
    /** No key is written a million times in a millisecond, so its stamp never overtakes the clock by its version. */
    private static final int VERSION_BITS = 20;

    private static final int SLOT_BITS = 16;

    private final AtomicLong latest = new AtomicLong();
    private final AtomicLong inherited = new AtomicLong();
    private final AtomicLong latestShown = new AtomicLong();

    /** The latest time that any key of a slot has shown. Keys whose stamps nobody asks for keep their true creation times. */
    private final AtomicLongArray shown = new AtomicLongArray(1 << SLOT_BITS);

    public static long of(long createdAt, long version) {
        return (createdAt << VERSION_BITS) + version;
    }

    /** The creation time for a new entry. Like {@link #show}, it must be called under the key's lock. */
    public long creationTime(Key key, long nowMillis) {
        long time = Math.max(nowMillis, inherited.get() + 1);
        return time > latestShown.get() ? time : Math.max(time, shown.get(slotOf(key)) + 1);
    }

    /** Notes a write. */
    public void written(long createdAt, long version) {
        raise(latest, of(createdAt, version) >>> VERSION_BITS);
    }

    /** Gives an entry's stamp for a client to see. */
    public long show(Key key, long createdAt, long version) {
        long stamp = of(createdAt, version);
        long time = stamp >>> VERSION_BITS;
        raise(latest, time);
        raise(latestShown, time);
        int slot = slotOf(key);
        if (time > shown.get(slot)) {
            shown.accumulateAndGet(slot, time, Math::max);
        }
        return stamp;
    }

    /** No stamp that this node knows of has a later time. */
    public long latest() {
        return latest.get();
    }

    /** Takes the latest time of a node whose keys this one may serve next. */
    public void inherit(long time) {
        raise(latest, time);
        raise(inherited, time);
    }

    /** It is seldom higher, and a read costs other threads nothing. */
    private static void raise(AtomicLong mark, long time) {
        if (time > mark.get()) {
            mark.accumulateAndGet(time, Math::max);
        }
    }

    private static int slotOf(Key key) {
        return (key.hashCode() * 0x9E3779B9) >>> (Integer.SIZE - SLOT_BITS);
    }
}
