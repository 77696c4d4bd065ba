package io.shardcache.store.log;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shardcache.store.WhenFull;
import io.shardcache.store.cache.ValueCache;
import io.shardcache.store.memory.MemoryStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.time.InstantSource;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A log's files, index and threads, from recovery until it is closed. */
final class OpenLog implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LogStore.class);

    final MemoryStore index;
    final LogIndex logIndex;
    final Values values;

    private final LogOptions options;
    private final SegmentFiles files;
    private final Run run;
    private final Ballast ballast;
    private final Compactor compactor;
    private final CompactionThread compaction;

    private OpenLog(
            LogOptions options, SegmentFiles files, MemoryStore index, InstantSource clock, IndexClock indexClock)
            throws IOException {
        this.options = options;
        this.files = files;
        this.index = index;
        ballast = new Ballast(options);
        ballast.makeRoom();
        run = new Run(options.directory());
        new Wiper(files, ballast).finish();
        Recovery recovered = recover(files, index, run.mayHaveLostChanges);
        logIndex = new LogIndex(
                recovered, run.takeNumber(recovered.lastRun), new Appender(files, ballast, options), indexClock);
        values = new Values(logIndex, files, new ValueCache(0, clock), clock);
        compactor = new Compactor(logIndex, files, values, ballast, options);
        compaction = new CompactionThread(logIndex, files, compactor, ballast);
    }

    static OpenLog open(LogOptions options, long limitBytes, InstantSource clock, RandomGenerator seeds)
            throws IOException {
        long began = System.nanoTime();
        SegmentFiles files = new SegmentFiles(Files.createDirectories(options.directory()), true);
        IndexClock indexClock = new IndexClock(clock);
        MemoryStore index = new MemoryStore(limitBytes, WhenFull.REJECT, indexClock, seeds);
        try {
            OpenLog log = new OpenLog(options, files, index, clock, indexClock);

            log.start();
            LOG.info(
                    "Read {} entries from the log in {} ms",
                    index.stats().entries(),
                    NANOSECONDS.toMillis(System.nanoTime() - began));
            return log;
        } catch (IOException | RuntimeException e) {
            index.close();
            files.close();
            if (e instanceof IOException failure) {
                throw withPath(failure, options);
            }
            throw e;
        }
    }

    long storedBytes() {
        return compaction.logBytes();
    }

    @Override
    public void close() {
        compaction.close();
        try (files;
                index;
                values) {
            logIndex.mark();
            logIndex.appender.close();
            ballast.makeRoom();
            run.record(true);
        } catch (IOException e) {
            throw new UncheckedIOException(withPath(e, options));
        }
    }

    /**
     * The launcher has the JVM's compilers give way to other threads. On one core, a replay at the usual priority would keep them from
     * making it fast, so it gets a thread of about theirs. Without the launcher's options, the JVM ignores that priority.
     */
    @SuppressWarnings("ThreadPriorityCheck") // only speed depends on it
    private static Recovery recover(SegmentFiles files, MemoryStore index, boolean mayHaveLostChanges)
            throws IOException {
        Executor ownThread = task -> {
            Thread thread = new Thread(task, "shardcache-recovery");
            thread.setPriority(Thread.MIN_PRIORITY);
            thread.start();
        };
        try {
            return CompletableFuture.supplyAsync(
                            () -> {
                                try {
                                    return new Recovery(files, index, mayHaveLostChanges);
                                } catch (IOException e) {
                                    throw new CompletionException(e);
                                }
                            },
                            ownThread)
                    .join();
        } catch (CompletionException e) {
            if (e.getCause() instanceof IOException failure) {
                throw failure;
            }
            throw e.getCause() instanceof RuntimeException fault ? fault : e;
        }
    }

    /** Fails if the disk takes nothing, since not even a delete could be served. */
    private void start() throws IOException {
        if (!ballast.makeRoom()) {
            compactor.dropWithoutWriting();
        }
        // What recovery has found out goes into the log before the run's file forgets it.
        logIndex.note();
        logIndex.appender.flush();
        ballast.makeRoom();
        run.record(options.syncsAlways());
        logIndex.appender.start();
        compaction.start();
    }

    /** A write that fails names no file. */
    private static FileSystemException withPath(IOException failure, LogOptions options) {
        if (failure instanceof FileSystemException named) {
            return named;
        }
        FileSystemException named = new FileSystemException(options.directory().toString(), null, failure.getMessage());
        named.initCause(failure);
        return named;
    }
}
