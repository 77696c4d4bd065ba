package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNullElse;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.shardcache.protocol.text.TextFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Netty and SQLite unpack their native libraries into the temporary directory, which may be read-only or mounted noexec.
 * This finds them one that works. It sets system properties, so it is for a process that is the node's own.
 */
public final class NativeLibraries implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(NativeLibraries.class);
    private static final String NETTY = "io.netty.native.workdir";
    private static final String SQLITE = "org.sqlite.tmpdir";

    /** SQLite deletes its copy only at an ordinary exit of the JVM, which a node never has; so it gets a directory of ours. */
    private final @Nullable Path sqliteDirectory;

    private NativeLibraries(@Nullable Path sqliteDirectory) {
        this.sqliteDirectory = sqliteDirectory;
    }

    /** Call this before the node starts, and close it afterwards. A directory that the operator has named is left as it is. */
    public static NativeLibraries chooseDirectory(@Nullable Path dataDirectory, Map<String, String> environment) {
        for (Path directory : candidates(dataDirectory, environment)) {
            try {
                Files.createDirectories(
                        directory, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
            } catch (IOException | UnsupportedOperationException e) {
                // It may be a link to a directory, and otherwise the check below fails.
                LOG.debug("Cannot make {}: {}", directory, e.toString());
            }
            if (obstacleIn(directory) == null) {
                return use(directory);
            }
        }
        return new NativeLibraries(null);
    }

    /** Why Netty cannot load a native library, and the remedy; null if its directory is not at fault. */
    static @Nullable String obstacleForNetty() {
        String obstacle = obstacleIn(Path.of(System.getProperty(NETTY, nettyDefault())));
        return obstacle == null
                ? null
                : "native libraries cannot be loaded (" + obstacle
                        + "); name a directory that is writable and not mounted noexec in SHC_JAVA_OPTS=-D"
                        + (System.getProperty(NETTY) == null ? "java.io.tmpdir" : NETTY) + "=DIR";
    }

    /** A library stays loaded when its file is gone. */
    @Override
    public void close() {
        if (sqliteDirectory != null) {
            // A storage of the user's own may load SQLite later.
            System.setProperty(SQLITE, String.valueOf(sqliteDirectory.getParent()));
            try {
                MoreFiles.deleteRecursively(sqliteDirectory, RecursiveDeleteOption.ALLOW_INSECURE);
            } catch (IOException e) {
                LOG.debug("Cannot remove {}: {}", sqliteDirectory, e.toString());
            }
        }
    }

    private static List<Path> candidates(@Nullable Path dataDirectory, Map<String, String> environment) {
        List<Path> directories = new ArrayList<>(
                List.of(Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath()));
        String caches = environment.getOrDefault("XDG_CACHE_HOME", "");
        String home = requireNonNullElse(environment.get("HOME"), System.getProperty("user.home"));
        Path cache = caches.isEmpty() ? Path.of(home, ".cache", "shardcache") : Path.of(caches, "shardcache");
        // Java gives ? as the home of a user who has none.
        if (cache.isAbsolute()) {
            directories.add(cache);
        }
        if (dataDirectory != null) {
            directories.add(dataDirectory.toAbsolutePath());
        }
        return directories;
    }

    private static NativeLibraries use(Path directory) {
        if (System.getProperty("io.netty.tmpdir") == null) {
            System.getProperties().putIfAbsent(NETTY, directory.toString());
        }
        if (System.getProperty(SQLITE) != null) {
            return new NativeLibraries(null);
        }
        try {
            Path own = Files.createTempDirectory(directory, "shardcache-native");
            System.setProperty(SQLITE, own.toString());
            return new NativeLibraries(own);
        } catch (IOException e) {
            System.setProperty(SQLITE, directory.toString());
            return new NativeLibraries(null);
        }
    }

    private static String nettyDefault() {
        return System.getProperty("io.netty.tmpdir", System.getProperty("java.io.tmpdir"));
    }

    /** On a noexec mount, the system says that no file is executable, whatever its mode. */
    private static @Nullable String obstacleIn(Path directory) {
        try {
            Path probe = Files.createTempFile(directory, "shardcache-probe", "");
            boolean runs = probe.toFile().setExecutable(true) && Files.isExecutable(probe);
            Files.delete(probe);
            return runs ? null : directory + " is mounted noexec";
        } catch (IOException e) {
            return TextFiles.describe(directory, e);
        }
    }
}
