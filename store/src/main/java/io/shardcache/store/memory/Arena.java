package io.shardcache.store.memory;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.StampedLock;
import org.jspecify.annotations.Nullable;

/** Hands out off-heap buffers, and keeps their total within the limit. */
final class Arena {
    static final int MAX_SEGMENT_BYTES = 256 * 1024;

    private static final int MIN_SEGMENT_BYTES = 2 * 1024;
    /** Enough that the partly filled segments of a stripe waste little. */
    private static final int SEGMENTS_PER_STRIPE = 32;
    /** A full store frees and takes a segment all the time, and fresh memory costs page faults. */
    private static final int MAX_SPARES = 4;

    private static final MethodHandle FREE = findFree();

    private final int stripes;
    private final ArrayDeque<ByteBuffer> spares = new ArrayDeque<>();
    /** One for each thread that reads buffers without their stripe's lock, so that they share no counter. Freeing takes each in turn. */
    private final List<StampedLock> readers = new CopyOnWriteArrayList<>();

    @SuppressWarnings("ThreadLocalUsage") // a thread's lock belongs to one arena
    private final ThreadLocal<StampedLock> ownLock = new ThreadLocal<>();

    private volatile long limit;
    private volatile int segmentBytes;
    /** Includes the spares. */
    private long used;
    /** How far above a lowered limit the arena may still be. Maintenance works this off, so that no one write has to. */
    private long excess;

    Arena(long limit, int stripes) {
        this.stripes = stripes;
        setLimit(limit);
    }

    synchronized void setLimit(long bytes) {
        dropSpares();
        limit = bytes;
        excess = Math.max(0, used - bytes);
        long share = Long.highestOneBit(bytes / stripes / SEGMENTS_PER_STRIPE);
        segmentBytes = (int) Math.max(MIN_SEGMENT_BYTES, Math.min(MAX_SEGMENT_BYTES, share));
    }

    long limit() {
        return limit;
    }

    /** The size of a segment that many entries share. */
    int segmentBytes() {
        return segmentBytes;
    }

    synchronized long used() {
        return used;
    }

    synchronized long available() {
        return limit + excess - used + (long) spares.size() * segmentBytes;
    }

    /** Gives up what has been freed above the limit, and says whether the arena is still above it. */
    synchronized boolean tighten() {
        if (excess > 0) {
            excess = Math.max(0, Math.min(excess, used - limit));
        }
        return excess > 0;
    }

    /** Returns null if there is no room. The buffer is not cleared. */
    @Nullable
    ByteBuffer allocate(int bytes) {
        synchronized (this) {
            if (available() < bytes) {
                return null;
            }
            if (bytes == segmentBytes && !spares.isEmpty()) {
                return spares.pop();
            }
            if (used + bytes > limit + excess) {
                dropSpares();
            }
            used += bytes;
        }
        return allocateCounted(bytes);
    }

    /** Passes the limit for the moment until the caller releases the larger buffer. */
    ByteBuffer allocateInPlaceOfLarger(int bytes) {
        synchronized (this) {
            used += bytes;
        }
        return allocateCounted(bytes);
    }

    private ByteBuffer allocateCounted(int bytes) {
        try {
            return ByteBuffer.allocateDirect(bytes).order(ByteOrder.LITTLE_ENDIAN);
        } catch (OutOfMemoryError e) {
            synchronized (this) {
                used -= bytes;
            }
            throw e;
        }
    }

    /** The buffer must be out of reach by now, also for those who take no lock. */
    synchronized void release(ByteBuffer buffer) {
        if (buffer.capacity() == segmentBytes && spares.size() < MAX_SPARES && used <= limit) {
            spares.push(buffer);
        } else {
            free(buffer);
        }
    }

    /** While the calling thread holds this as a reader, no buffer that it can still reach is freed. */
    StampedLock pin() {
        StampedLock lock = ownLock.get();
        if (lock == null) {
            lock = new StampedLock();
            readers.add(lock);
            ownLock.set(lock);
        }
        return lock;
    }

    synchronized void dropSpares() {
        while (!spares.isEmpty()) {
            free(spares.pop());
        }
    }

    private void free(ByteBuffer buffer) {
        used -= buffer.capacity();
        // Waits for those who may have reached the buffer earlier.
        readers.forEach(reader -> reader.unlockWrite(reader.writeLock()));
        try {
            FREE.invokeExact(buffer);
        } catch (Throwable e) {
            throw new IllegalStateException("cannot free off-heap memory", e);
        }
    }

    /** Left to the garbage collector, freed buffers would pile up far past the limit. Java 17 has no other way. */
    private static MethodHandle findFree() {
        try {
            Class<?> unsafe = Class.forName("sun.misc.Unsafe");
            Field instance = unsafe.getDeclaredField("theUnsafe");
            instance.setAccessible(true);
            return MethodHandles.lookup()
                    .findVirtual(unsafe, "invokeCleaner", MethodType.methodType(void.class, ByteBuffer.class))
                    .bindTo(instance.get(null));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("the memory store needs the module jdk.unsupported", e);
        }
    }
}
