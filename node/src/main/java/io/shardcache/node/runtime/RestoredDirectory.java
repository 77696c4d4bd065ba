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
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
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

    /** The storage's files are written in place, so their two times differ by no more than this. */
    private static final long MAX_CHANGE_AFTER_WRITE_MILLIS = 100;

    private final DataDirectory directory;
    private final boolean hasRestoredFiles;

    /** Call it before the storage is opened, which writes to its files. */
    RestoredDirectory(DataDirectory directory, Path path) throws IOException {
        this.directory = directory;
        hasRestoredFiles = hasRestoredFiles(path);
    }

    /** Blocks. Call it before anything else uses the store. */
    void distrustIfCopied(Store store) throws IOException {
        Journal journal = store.journal();
        if (journal == null || store.isShared()) {
            return;
        }
        try {
            byte[] stored = directory.read(FILE);
            String fingerprint = directory.fingerprint();
            // The new fingerprint is stored only once the storage itself remembers that it may lack changes.
            if (stored == null
                    || ((hasRestoredFiles || !new BlobReader(stored).getText().equals(fingerprint))
                            && distrust(journal))) {
                directory.write(FILE, new BlobWriter().putText(fingerprint).toBytes());
            }
        } catch (UncheckedIOException e) {
            throw requireNonNull(e.getCause());
        }
    }

    /** A tool that restores in place, as {@code rsync -a} does, leaves the other files alone and gives these their old times. */
    private static boolean hasRestoredFiles(Path path) throws IOException {
        if (Files.notExists(path.resolve(FILE))
                || !path.getFileSystem().supportedFileAttributeViews().contains("unix")) {
            return false;
        }
        long checkedAt = Files.getLastModifiedTime(path.resolve(FILE)).toMillis();
        List<Path> files = new ArrayList<>();
        collect(path, "entries.sqlite", files);
        collect(path.resolve("log"), "*.log", files);
        for (Path file : files) {
            long changedAt = ((FileTime) Files.getAttribute(file, "unix:ctime")).toMillis();
            if (changedAt > checkedAt
                    && changedAt - Files.getLastModifiedTime(file).toMillis() > MAX_CHANGE_AFTER_WRITE_MILLIS) {
                return true;
            }
        }
        return false;
    }

    private static void collect(Path folder, String glob, List<Path> files) throws IOException {
        if (Files.isDirectory(folder)) {
            try (DirectoryStream<Path> found = Files.newDirectoryStream(folder, glob)) {
                found.forEach(files::add);
            }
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
