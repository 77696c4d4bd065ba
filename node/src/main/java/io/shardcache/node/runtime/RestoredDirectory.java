package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.DataDirectory;
import io.shardcache.store.Journal;
import io.shardcache.store.Store;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices a data directory that has been put back from a copy. Its storage looks like that of a node which was killed and lost
 * nothing, although the node may have confirmed many writes after the copy was made.
 */
final class RestoredDirectory {
    private static final Logger LOG = LoggerFactory.getLogger(RestoredDirectory.class);
    private static final String FILE = "fingerprint";
    private static final Duration SYNC_PATIENCE = Duration.ofSeconds(10);
    private static final Duration SYNC_POLL = Duration.ofMillis(2);

    private RestoredDirectory() {}

    /** Blocks. Call it before anything else uses the store. */
    static void distrustIfCopied(DataDirectory directory, Store store) throws IOException {
        Journal journal = store.journal();
        if (journal == null || store.isShared()) {
            return;
        }
        try {
            byte[] stored = directory.read(FILE);
            String fingerprint = directory.fingerprint();
            // The new fingerprint is stored only once the storage itself remembers that it may lack changes.
            if (stored == null || (!new BlobReader(stored).getText().equals(fingerprint) && distrust(journal))) {
                directory.write(FILE, new BlobWriter().putText(fingerprint).toBytes());
            }
        } catch (UncheckedIOException e) {
            throw requireNonNull(e.getCause());
        }
    }

    /** Returns whether that is on disk. */
    private static boolean distrust(Journal journal) {
        LOG.info(
                "The data directory has been copied or has changed owners, so it does not count as complete until it is in sync");
        journal.setOrigin(journal.origin().atMost(Journal.Trust.BEHIND));
        long ticket = journal.mark().ticket();
        journal.write(ticket);
        journal.sync(ticket);
        for (long start = System.nanoTime();
                !journal.isSynced(ticket) && System.nanoTime() - start < SYNC_PATIENCE.toNanos(); ) {
            Uninterruptibles.sleepUninterruptibly(SYNC_POLL);
        }
        return journal.isSynced(ticket);
    }
}
