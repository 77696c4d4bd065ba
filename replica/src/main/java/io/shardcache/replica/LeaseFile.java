package io.shardcache.replica;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.protocol.text.Text;
import java.io.UncheckedIOException;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The length of the longest lease that this node may have granted. The primary chooses that length, and settings change, so a
 * node that has restarted could not tell otherwise how long to wait before it serves.
 */
public final class LeaseFile {
    private static final Logger LOG = LoggerFactory.getLogger(LeaseFile.class);
    private static final String NAME = "lease";

    private final Disk disk;
    private final Executor diskThread;
    private final AtomicBoolean isWriting = new AtomicBoolean();
    private volatile long storedNanos;
    private boolean hasFailed;

    /** Reads the file at once. It is written on the thread given, which may block. */
    public LeaseFile(Disk disk, Executor diskThread) {
        this.disk = disk;
        this.diskThread = diskThread;
        byte[] stored = disk.read(NAME);
        storedNanos = stored == null ? 0 : new BlobReader(stored).getLong();
    }

    /** No longer lease may be granted. */
    long storedNanos() {
        return storedNanos;
    }

    /** Begins to store another length, unless one is being stored. Call it again until it has. */
    void store(long nanos) {
        if (nanos != storedNanos && isWriting.compareAndSet(false, true)) {
            // Until the write has ended, the file may have either length.
            storedNanos = Math.min(storedNanos, nanos);
            diskThread.execute(() -> write(nanos));
        }
    }

    private void write(long nanos) {
        try {
            disk.write(NAME, new BlobWriter().putLong(nanos).toBytes());
            storedNanos = nanos;
            hasFailed = false;
        } catch (UncheckedIOException e) {
            if (!hasFailed) {
                LOG.error("This copy can grant no longer lease until it can store its length: {}", Text.causeOf(e));
            }
            hasFailed = true;
        } finally {
            isWriting.set(false);
        }
    }
}
