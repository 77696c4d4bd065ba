package io.shardcache.store.cache;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs loads on threads of its own, each only once however many calls need it. A result is kept until all who waited for
 * it have had their turn, since the cache may drop it at once.
 */
public final class Loads<K, V> implements AutoCloseable {
    private static final int MAX_WAITING_LOADS = 16_384;
    private static final long STOP_SECONDS = 10;

    /** Whoever asked for a load that has waited this long for a thread has given up. */
    private static final long MAX_QUEUED_NANOS = SECONDS.toNanos(30);

    private final ThreadPoolExecutor threads;
    private final Map<K, Load> loads = new HashMap<>();
    private final AtomicLong started = new AtomicLong();

    public Loads(String name, int threadCount) {
        threads = new ThreadPoolExecutor(
                threadCount, threadCount, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(MAX_WAITING_LOADS), task -> {
                    Thread thread = new Thread(task, name);
                    thread.setDaemon(true);
                    return thread;
                });
        threads.allowCoreThreadTimeOut(true);
    }

    /** How many loads there have been. */
    public long count() {
        return started.get();
    }

    /** The result of a load that has finished and is still kept. */
    public synchronized @Nullable V peek(K key) {
        Load load = loads.get(key);
        return load == null ? null : load.result;
    }

    /**
     * Joins the load of a key, or starts it. The loader gives null if the callers should simply ask again.
     *
     * @throws StorageException if too many loads are waiting
     */
    public NotLoadedException start(K key, Callable<@Nullable V> loader) {
        return start(key, loader, result -> {}, this);
    }

    /** The same, and unless the load is forgotten first, its result is given to {@code onLoaded} under that lock. */
    public synchronized NotLoadedException start(
            K key, Callable<@Nullable V> loader, Consumer<V> onLoaded, Object lock) {
        Load load = loads.get(key);
        if (load == null || load.isDone) {
            Load fresh = new Load(key);
            try {
                threads.execute(() -> fresh.run(loader, onLoaded, lock));
            } catch (RejectedExecutionException e) {
                throw new StorageException("too many reads are waiting for the storage");
            }
            started.incrementAndGet();
            loads.put(key, fresh);
            load = fresh;
        }
        load.users++;
        return new Loading(load::await);
    }

    /** What a load of the key finds, or has found, is out of date. Those who wait for it will ask again. */
    public synchronized void forget(K key) {
        loads.remove(key);
    }

    public synchronized void forgetAll() {
        loads.clear();
    }

    /** No thread is interrupted, since that would close the file that it reads. */
    @Override
    public void close() {
        threads.shutdown();
        threads.getQueue().clear();
        try {
            threads.awaitTermination(STOP_SECONDS, SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static final class Loading extends NotLoadedException {
        private final BiConsumer<Executor, Consumer<@Nullable StorageException>> load;

        Loading(BiConsumer<Executor, Consumer<@Nullable StorageException>> load) {
            this.load = load;
        }

        @Override
        public void await(Executor thread, Consumer<@Nullable StorageException> retry) {
            load.accept(thread, retry);
        }
    }

    private final class Load {
        private final K key;
        private final CompletableFuture<Boolean> done = new CompletableFuture<>();
        private @Nullable V result;
        private @Nullable StorageException failure;
        private boolean isDone;
        private int users;
        private final long queuedAt = System.nanoTime();

        Load(K key) {
            this.key = key;
        }

        void await(Executor thread, Consumer<@Nullable StorageException> retry) {
            done.thenRun(() -> thread.execute(() -> {
                try {
                    retry.accept(failure);
                } finally {
                    release();
                }
            }));
        }

        private void run(Callable<@Nullable V> loader, Consumer<V> onLoaded, Object lock) {
            V loaded = null;
            try {
                if (System.nanoTime() - queuedAt > MAX_QUEUED_NANOS) {
                    throw new StorageException("too many reads are waiting for the storage");
                }
                loaded = loader.call();
            } catch (StorageException e) {
                failure = e;
            } catch (Exception | Error e) {
                failure = new StorageException("the storage has failed: " + e);
            }
            synchronized (lock) {
                synchronized (Loads.this) {
                    result = loaded;
                    isDone = true;
                    if (loaded != null && equals(loads.get(key))) {
                        onLoaded.accept(loaded);
                    }
                }
            }
            done.complete(true);
        }

        private void release() {
            synchronized (Loads.this) {
                if (--users == 0) {
                    loads.remove(key, this);
                }
            }
        }
    }
}
