package io.shardcache.store.log;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shardcache.store.WhenFull;
import io.shardcache.store.cache.ValueCache;
import io.shardcache.store.memory.MemoryStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.InstantSource;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A log's files, index and threads, from recovery until it is closed. */
final class OpenLog implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LogStore.class);

    /** Writes leave this many segments' worth of the disk to deletes and compaction. */
    private static final int RESERVED_SEGMENTS = 2;

    final MemoryStore index;
    final Ledger ledger;
    final Values values;

    private final LogOptions options;
    private final SegmentFiles files;
    private final Run run;
    private final Janitor janitor;

    private OpenLog(
            LogOptions options, SegmentFiles files, MemoryStore index, InstantSource clock, IndexClock indexClock)
            throws IOException {
        this.options = options;
        this.files = files;
        this.index = index;
        new Ballast(options).releaseIfTheDiskIsFull();
        run = new Run(options.directory());
        new Wiper(files).finish();
        Recovery recovered = new Recovery(files, index, run.mayHaveLostChanges);
        ledger = new Ledger(recovered, run.takeNumber(recovered.lastRun), new Appender(files, options), indexClock);
        values = new Values(ledger, files, new ValueCache(0, clock), clock);
        janitor = new Janitor(ledger, files, values, options);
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
            throw e;
        }
    }

    long storedBytes() {
        return janitor.logBytes();
    }

    /** Negative once the reserve is in use. */
    long roomForWrites() {
        return ledger.appender.freeBytes() - RESERVED_SEGMENTS * options.segmentBytes();
    }

    @Override
    public void close() {
        janitor.close();
        try (files;
                index;
                values) {
            ledger.mark();
            ledger.appender.close();
            run.record(true);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** What recovery has found out goes into the log before the run's file forgets it, unless the disk takes nothing: reads are still served then. */
    private void start() throws IOException {
        long noted = ledger.note();
        ledger.appender.start();
        try {
            if (ledger.appender.awaitWritten(noted)) {
                ledger.appender.sync();
            }
            run.record(options.syncsAlways());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } catch (IOException e) {
            ledger.appender.close();
            throw e;
        }
        janitor.start();
    }
}
