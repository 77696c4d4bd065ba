package io.shardcache.node.settings;

import com.google.common.base.Splitter;
import com.google.common.primitives.Longs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Reads the memory limit of this process's control group, which is that of its container or its systemd unit. */
final class ContainerLimit {
    static final long NONE = Long.MAX_VALUE;

    private ContainerLimit() {}

    /** The lowest limit of the group and of those above it, in cgroup v1 or v2. {@code root} is / except in tests. */
    static long bytes(Path root) {
        long lowest = NONE;
        for (String line : linesOf(root.resolve("proc/self/cgroup"))) {
            // ID:CONTROLLERS:GROUP, and v2 names no controllers.
            List<String> fields = Splitter.on(':').limit(3).splitToList(line);
            if (fields.size() < 3) {
                continue;
            }
            if (fields.get(1).isEmpty()) {
                lowest = Math.min(lowest, lowestDownTo(fields.get(2), root.resolve("sys/fs/cgroup"), "memory.max"));
            } else if (Splitter.on(',').splitToList(fields.get(1)).contains("memory")) {
                lowest = Math.min(
                        lowest,
                        lowestDownTo(fields.get(2), root.resolve("sys/fs/cgroup/memory"), "memory.limit_in_bytes"));
            }
        }
        return lowest;
    }

    /** A container may see only its own group, at the top of the mount; the rest of the path is then missing. */
    private static long lowestDownTo(String group, Path mount, String file) {
        Path directory = mount;
        long lowest = limitIn(directory.resolve(file));
        for (String name : Splitter.on('/').omitEmptyStrings().split(group)) {
            directory = directory.resolve(name);
            lowest = Math.min(lowest, limitIn(directory.resolve(file)));
        }
        return lowest;
    }

    /** For no limit, v2 says "max", and v1 gives a number that no node reaches. */
    private static long limitIn(Path file) {
        Long bytes = Longs.tryParse(String.join("", linesOf(file)));
        return bytes == null ? NONE : bytes;
    }

    private static List<String> linesOf(Path file) {
        try {
            return Files.readAllLines(file);
        } catch (IOException notOnThisSystem) {
            return List.of();
        }
    }
}
