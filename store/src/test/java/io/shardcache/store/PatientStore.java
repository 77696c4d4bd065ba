package io.shardcache.store;

import io.shardcache.store.log.LogOptions;
import io.shardcache.store.log.LogStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.SplittableRandom;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A store whose calls wait for their loads, as a node's requests do without blocking. */
public record PatientStore(Store log) implements Store {
    public PatientStore {
        log.lead(null);
    }

    public static PatientStore open(Path directory, long segmentBytes, InstantSource clock) {
        return open(new LogOptions(directory, false, segmentBytes, () -> 1L << 40), 16 << 20, clock);
    }

    public static PatientStore open(LogOptions options, long memoryBytes, InstantSource clock) {
        try {
            return new PatientStore(LogStore.open(options, memoryBytes, clock, new SplittableRandom(0)));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** It returns only when the loaded value is no longer kept for it. */
    private static <T> T patiently(Supplier<T> call) {
        try {
            return call.get();
        } catch (NotLoadedException loading) {
            CompletableFuture<T> result = new CompletableFuture<>();
            BlockingQueue<Runnable> turn = new ArrayBlockingQueue<>(1);
            loading.await(turn::add, failure -> {
                if (failure != null) {
                    throw failure;
                }
                result.complete(patiently(call));
            });
            try {
                turn.take().run();
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
            return result.join();
        }
    }

    /** Returns once all changes so far count as written. */
    public void flush() {
        long ticket = log.journal().mark().ticket();
        Semaphore written = new Semaphore(0);
        log.journal().onWritten(written::release);
        log.journal().write(ticket);
        while (!log.journal().isWritten(ticket)) {
            written.acquireUninterruptibly();
        }
    }

    @Override
    public boolean read(Key key, Consumer<Entry> reader) {
        return patiently(() -> log.read(key, reader));
    }

    @Override
    public boolean peek(Key key, Consumer<Entry> reader) {
        return patiently(() -> log.peek(key, reader));
    }

    @Override
    public Outcome update(Key key, Update update) {
        return patiently(() -> log.update(key, update));
    }

    @Override
    public Outcome place(Key key, Write write) {
        return log.place(key, write);
    }

    @Override
    public long scan(long cursor, long end, Predicate<Entry> visitor) {
        return patiently(() -> log.scan(cursor, end, visitor));
    }

    @Override
    public void lead(ChangeListener listener) {
        log.lead(listener);
    }

    @Override
    public void keepHeadroom(boolean keeps) {
        log.keepHeadroom(keeps);
    }

    @Override
    public void follow() {
        log.follow();
    }

    @Override
    public void clear() {
        log.clear();
    }

    @Override
    public boolean maintain() {
        return log.maintain();
    }

    @Override
    public void setMemoryLimit(long bytes) {
        log.setMemoryLimit(bytes);
    }

    @Override
    public StoreStats stats() {
        return log.stats();
    }

    @Override
    public void close() {
        log.close();
    }
}
