package io.shardcache.bench.soak;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.net.ConnectException;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/**
 * Several clients of one door that raise one counter and compete for one lock. No number may be given twice or skipped, unless a call
 * in doubt has taken it, and no two clients may hold the lock at once.
 */
final class Contest {
    private static final long PAUSE_NANOS = MILLISECONDS.toNanos(10);

    private final String name;
    private final Consumer<String> onFault;
    private final Set<Long> numbers = ConcurrentHashMap.newKeySet();
    private final AtomicLong highest = new AtomicLong();
    private final AtomicLong sent = new AtomicLong();
    private final AtomicLong tokens = new AtomicLong();
    private final AtomicLong locks = new AtomicLong();
    private final AtomicLong round = new AtomicLong();
    private final Map<Long, String> holders = new ConcurrentHashMap<>();
    private volatile boolean isStopped;

    Contest(String name, Consumer<String> onFault) {
        this.name = name;
        this.onFault = onFault;
    }

    /** Runs one client until {@link #stop}. */
    void compete(SharedKeys door) {
        String token = Long.toString(tokens.incrementAndGet());
        try (door) {
            while (!isStopped) {
                count(door);
                useLock(door, token);
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        } catch (IOException | RuntimeException e) {
            onFault.accept(name + ": " + e);
        }
    }

    void stop() {
        isStopped = true;
    }

    void audit() {
        check(!numbers.isEmpty() && locks.get() > 0, "the counter or the lock never worked");
    }

    @Override
    public String toString() {
        return String.format(
                Locale.ROOT,
                "%s: %,d increments acknowledged and %,d in doubt, which made %,d; the lock was held %,d times",
                name,
                numbers.size(),
                sent.get() - numbers.size(),
                highest.get(),
                locks.get());
    }

    private void count(SharedKeys door) {
        long floor = highest.get();
        sent.incrementAndGet();
        try {
            long number = door.increment(name + "/counter");
            check(
                    numbers.add(number) && number > floor && number <= sent.get(),
                    "the counter gave " + number + " after " + floor + ", with " + sent + " increments sent");
            highest.accumulateAndGet(number, Math::max);
        } catch (SharedKeys.NotApplied | ConnectException e) {
            sent.decrementAndGet();
        } catch (IOException inDoubt) {
            // It may take effect at any later time.
        }
    }

    /** A call that has failed may take or free the lock much later, so all clients then go on with another key. */
    private void useLock(SharedKeys door, String token) {
        long round = this.round.get();
        String key = name + "/lock/" + round;
        try {
            if (door.lock(key, token)) {
                check(holders.putIfAbsent(round, token) == null, "two clients hold " + key);
                locks.incrementAndGet();
                LockSupport.parkNanos(PAUSE_NANOS);
                holders.remove(round);
                check(door.unlock(key, token), "its holder has lost " + key);
            }
        } catch (IOException e) {
            this.round.compareAndSet(round, round + 1);
        }
    }

    private void check(boolean holds, String fault) {
        if (!holds) {
            onFault.accept(name + ": " + fault);
        }
    }
}
