package io.shardcache.cluster.env;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import com.google.common.hash.Hashing;
import com.google.common.primitives.Bytes;
import com.google.common.primitives.Ints;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A node's data directory, locked while it is open. A file is its content, then a CRC-32C of that. */
public final class DataDirectory implements Disk, AutoCloseable {
    /** Closing a second channel on a locked file would drop this process's lock, so it must not be opened. */
    private static final Set<Path> OPEN_IN_THIS_PROCESS = ConcurrentHashMap.newKeySet();

    private static final String LOCK = "lock";

    private final Path directory;
    private final FileChannel lock;

    private DataDirectory(Path directory, FileChannel lock) {
        this.directory = directory;
        this.lock = lock;
    }

    /** Creates the directory if need be, for its owner alone. */
    public static DataDirectory open(Path path) throws IOException {
        boolean isNew = Files.notExists(path);
        Path directory = Files.createDirectories(path).toRealPath();
        if (isNew && Files.getFileAttributeView(directory, PosixFileAttributeView.class) != null) {
            Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwx------"));
        }
        FileSystemException inUse = new FileSystemException(path.toString(), null, "is in use by another node");
        if (!OPEN_IN_THIS_PROCESS.add(directory)) {
            throw inUse;
        }
        try {
            FileChannel lock = FileChannel.open(directory.resolve(LOCK), CREATE, WRITE);
            if (lock.tryLock() == null) {
                lock.close();
                throw inUse;
            }
            return new DataDirectory(directory, lock);
        } catch (IOException e) {
            OPEN_IN_THIS_PROCESS.remove(directory);
            throw e;
        }
    }

    /** Differs between a directory and any copy of its files. The lock file is never written, so its inode's times stay. */
    public String fingerprint() throws IOException {
        Path file = directory.resolve(LOCK);
        return file.getFileSystem().supportedFileAttributeViews().contains("unix")
                ? Files.getAttribute(file, "unix:ino") + " " + Files.getAttribute(file, "unix:ctime")
                : Files.getAttribute(file, "creationTime").toString();
    }

    @Override
    public byte @Nullable [] read(String name) {
        Path file = directory.resolve(name);
        try {
            byte[] stored = Files.readAllBytes(file);
            byte[] content = Arrays.copyOf(stored, Math.max(0, stored.length - Integer.BYTES));
            if (!Arrays.equals(stored, withChecksum(content))) {
                throw new FileSystemException(
                        file.toString(), null, "is damaged; empty the directory to rejoin as a new node");
            }
            return content;
        } catch (NoSuchFileException e) {
            return null;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void write(String name, byte[] content) {
        Path fresh = directory.resolve(name + ".new");
        try (FileChannel file = FileChannel.open(fresh, CREATE, WRITE, TRUNCATE_EXISTING);
                FileChannel parent = FileChannel.open(directory, READ)) {
            for (ByteBuffer bytes = ByteBuffer.wrap(withChecksum(content)); bytes.hasRemaining(); ) {
                file.write(bytes);
            }
            file.force(true);
            Files.move(fresh, directory.resolve(name), StandardCopyOption.ATOMIC_MOVE);
            parent.force(true);
        } catch (IOException e) {
            // The system's own message for a full disk names no file.
            throw new UncheckedIOException(
                    e instanceof FileSystemException
                            ? e
                            : new FileSystemException(fresh.toString(), null, e.getMessage()));
        }
    }

    @Override
    public void close() throws IOException {
        try {
            lock.close();
        } finally {
            OPEN_IN_THIS_PROCESS.remove(directory);
        }
    }

    private static byte[] withChecksum(byte[] content) {
        return Bytes.concat(
                content, Ints.toByteArray(Hashing.crc32c().hashBytes(content).asInt()));
    }
}
