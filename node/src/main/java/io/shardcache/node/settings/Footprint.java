package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Estimates the resident memory of a full node. The figures are fitted to nodes that the launcher started, so they do not
 * hold for one that is embedded.
 *
 * @param heapBytes the most that the heap may grow to
 * @param backlogBytes 0 for a node that runs alone
 */
public record Footprint(Kind kind, long heapBytes, long backlogBytes) {
    private static final Logger LOG = LoggerFactory.getLogger(Footprint.class);
    private static final long MIB = 1 << 20;

    /** Code, classes, stacks and socket buffers. */
    private static final long JVM_BYTES = 110 * MIB;

    /** The young generation, and what lives as long as the node. */
    private static final long BASIC_HEAP_BYTES = 70 * MIB;

    /** A database's driver, and the batches that wait for it. */
    private static final long DRIVER_BYTES = 64 * MIB;

    /** Where the entries are. */
    enum Kind {
        MEMORY,
        LOG,
        BACKED
    }

    /** A container's limit kills without a word, and only once the node has filled, which may be days after its start. */
    public static void warnIfAboveContainerLimit(Settings settings) {
        String warning = of(settings).warning(settings.maxMemoryBytes, ContainerLimit.bytes(Path.of("/")));
        if (warning != null) {
            LOG.warn(warning);
        }
    }

    static Footprint of(Settings settings) {
        Kind kind = settings.storage.log() != null
                ? Kind.LOG
                : settings.storage.backing() != null ? Kind.BACKED : Kind.MEMORY;
        return new Footprint(
                kind, Runtime.getRuntime().maxMemory(), settings.isClustered() ? settings.replica.backlogBytes() : 0);
    }

    /** Leaves room for large messages, and a twentieth of the limit for what the estimate misses. */
    long automaticMaxMemory(long limitBytes, long bufferBytes) {
        long fitting = mebibytesThatFit(limitBytes - limitBytes / 20 - bufferBytes);
        checkArgument(
                fitting > 0,
                "the container's limit of %s MiB leaves no memory for entries; raise it",
                limitBytes / MIB);
        return fitting * MIB;
    }

    private long mebibytesThatFit(long limitBytes) {
        long fitting = Math.max(0, limitBytes / MIB);
        while (fitting > 0 && bytes(fitting * MIB) > limitBytes) {
            fitting--;
        }
        return fitting;
    }

    long bytes(long maxMemoryBytes) {
        return JVM_BYTES
                + switch (kind) {
                    case MEMORY -> heapWith(0) + maxMemoryBytes;
                    // The index is off the heap and the cache is on it, and either may take all of max-memory.
                    case LOG -> Math.max(heapWith(0) + maxMemoryBytes, heapWith(maxMemoryBytes));
                    case BACKED -> heapWith(maxMemoryBytes) + DRIVER_BYTES;
                };
    }

    /** A cache takes half of the heap at most, and the collector grows the heap until two fifths of it are free. */
    private long heapWith(long cacheBytes) {
        return Math.min(heapBytes, BASIC_HEAP_BYTES + backlogBytes + Math.min(cacheBytes, heapBytes / 2) * 5 / 3);
    }

    /** Null if the node fits. */
    @Nullable
    String warning(long maxMemoryBytes, long limitBytes) {
        if (bytes(maxMemoryBytes) <= limitBytes) {
            return null;
        }
        long fitting = mebibytesThatFit(limitBytes);
        return "When it is full this node will need about " + bytes(maxMemoryBytes) / MIB
                + " MiB, but its container allows " + limitBytes / MIB
                + " MiB, so the system may kill it; raise that limit"
                + (fitting == 0 ? "" : ", or lower max-memory to " + fitting + "m or less");
    }
}
