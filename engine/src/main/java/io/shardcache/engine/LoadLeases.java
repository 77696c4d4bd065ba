package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.store.Key;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/**
 * Who may load each missing key, so that only one client does. Leases are not replicated: after a failover or a migration the
 * old ones do not hold, which costs a second load and never stores a stale value. Thread-safe.
 */
public final class LoadLeases {
    private static final int MAX_LEASES = 1 << 16;
    private static final int MAX_KEY_BYTES = 8 << 20;
    private static final long MAX_MILLIS = MINUTES.toMillis(10);
    private static final long NANOS_BETWEEN_CLEANUPS = SECONDS.toNanos(1);

    private record Lease(long token, long endsAt, ServingPeriod period) {
        boolean holds(long now, ServingPeriod current) {
            return now - endsAt < 0 && period.equals(current);
        }
    }

    /** How a request for a lease has ended. */
    enum Grant {
        GRANTED,
        TAKEN,
        NO_ROOM
    }

    private final Map<Key, Lease> leases = new ConcurrentHashMap<>();
    private final AtomicLong keyBytes = new AtomicLong();
    private volatile long cleanedAt;

    LoadLeases() {}

    /** Like the next two, it must be called under the key's lock. */
    Grant request(Key key, long token, long millis, long now, ServingPeriod period) {
        Lease held = leases.get(key);
        if (held != null && held.token != token && held.holds(now, period)) {
            return Grant.TAKEN;
        } else if (millis <= 0) {
            revoke(key);
        } else if (held == null && (leases.size() >= MAX_LEASES || keyBytes.get() >= MAX_KEY_BYTES)) {
            return Grant.NO_ROOM;
        } else if (leases.put(key, new Lease(token, now + MILLISECONDS.toNanos(Math.min(millis, MAX_MILLIS)), period))
                == null) {
            keyBytes.addAndGet(key.bytes().length);
        }
        return Grant.GRANTED;
    }

    boolean isHeld(Key key, long token, long now, ServingPeriod period) {
        Lease held = leases.get(key);
        return held != null && held.token == token && held.holds(now, period);
    }

    void revoke(Key key) {
        if (!leases.isEmpty() && leases.remove(key) != null) {
            keyBytes.addAndGet(-key.bytes().length);
        }
    }

    /** Leaves alone a lease that another has taken since. */
    void release(Key key, long token) {
        Lease held = leases.get(key);
        if (held != null && held.token == token) {
            remove(key, held);
        }
    }

    void revokeAll(Predicate<Key> which) {
        leases.keySet().stream().filter(which).forEach(this::revoke);
    }

    /** Call this often. */
    void removeExpired(long now) {
        if (!leases.isEmpty() && Math.abs(now - cleanedAt) >= NANOS_BETWEEN_CLEANUPS) {
            cleanedAt = now;
            leases.forEach((key, lease) -> {
                if (now - lease.endsAt >= 0) {
                    remove(key, lease);
                }
            });
        }
    }

    private void remove(Key key, Lease lease) {
        if (leases.remove(key, lease)) {
            keyBytes.addAndGet(-key.bytes().length);
        }
    }
}
