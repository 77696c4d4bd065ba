package io.shardcache.bench.soak;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import io.shardcache.client.ShardcacheException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The only writer of some keys, which it raises by one at a time. So it knows what each must hold: the last number that it was
 * told of, or one more after a write in doubt. Anything else is a lost write, a stale read or a false miss.
 */
final class Writer implements Runnable {
    private static final int KEYS = 2000;
    private static final long PAUSE_NANOS = MILLISECONDS.toNanos(4);
    private static final int AUDIT_ATTEMPTS = 20;

    private final String name;
    private final Register register;
    private final Consumer<String> onFault;
    private final SplittableRandom random;

    /** 0 for a key that is missing. */
    private final long[] known = new long[KEYS];

    private final BitSet inDoubt = new BitSet();
    private final AtomicLong writes = new AtomicLong();
    private final Multiset<String> unanswered = ConcurrentHashMultiset.create();
    private volatile boolean isStopped;

    Writer(String name, Register register, SplittableRandom random, Consumer<String> onFault) {
        this.name = name;
        this.register = register;
        this.random = random;
        this.onFault = onFault;
    }

    @Override
    public void run() {
        while (!isStopped) {
            int key = random.nextInt(KEYS);
            try {
                Register.Seen seen = read(key);
                if (random.nextBoolean()) {
                    raise(key, seen);
                }
            } catch (IOException | ShardcacheException e) {
                unanswered.add(e.getClass().getSimpleName());
            } catch (RuntimeException e) {
                onFault.accept(name + ": " + e);
            }
            LockSupport.parkNanos(PAUSE_NANOS);
        }
    }

    void stop() {
        isStopped = true;
    }

    /** Reads every key, once {@link #run} has returned and the cluster is whole. */
    void audit() throws IOException {
        try (register) {
            for (int key = 0, failures = 0; key < KEYS; ) {
                try {
                    read(key);
                    key++;
                } catch (IOException | ShardcacheException e) {
                    // Connections to nodes that have since restarted are still in the pools.
                    if (++failures > AUDIT_ATTEMPTS) {
                        throw e;
                    }
                }
            }
        }
        if (writes.get() == 0) {
            onFault.accept(name + ": no write was acknowledged");
        }
    }

    @Override
    public String toString() {
        return String.format(
                Locale.ROOT, "%s: %,d writes acknowledged; calls unanswered: %s", name, writes.get(), unanswered);
    }

    private Register.@Nullable Seen read(int key) throws IOException {
        Register.Seen seen = register.read(nameOf(key));
        long number = seen == null ? 0 : ByteBuffer.wrap(seen.value()).getLong();
        if (number != known[key] && !(inDoubt.get(key) && number == known[key] + 1)) {
            onFault.accept(nameOf(key) + " holds " + number + " after " + known[key] + " was acknowledged or read");
        } else if (seen != null && !Arrays.equals(seen.value(), valueOf(key, number))) {
            onFault.accept(nameOf(key) + " holds a value that was never written");
        }
        if (number != known[key]) {
            known[key] = number;
            inDoubt.clear(key);
        }
        return seen;
    }

    private void raise(int key, Register.@Nullable Seen seen) throws IOException {
        inDoubt.set(key);
        if (register.replace(nameOf(key), seen, valueOf(key, known[key] + 1))) {
            known[key]++;
            inDoubt.clear(key);
            writes.incrementAndGet();
        }
    }

    private String nameOf(int key) {
        return name + "/" + key;
    }

    /** One key in fifty is large enough to need the buffer budget. */
    private static byte[] valueOf(int key, long number) {
        SplittableRandom noise = new SplittableRandom(31 * number + key);
        byte[] value = new byte[Long.BYTES + noise.nextInt(key % 50 == 0 ? 150_000 : 400)];
        noise.nextBytes(value);
        return ByteBuffer.wrap(value).putLong(number).array();
    }
}
