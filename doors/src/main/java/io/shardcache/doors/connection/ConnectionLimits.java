package io.shardcache.doors.connection;

import com.sun.management.UnixOperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How many connections a node accepts, so that they never take the descriptors that it needs itself.
 *
 * @param clients {@code max-connections}, or less
 * @param reserve how many more there may be, for other nodes, probes and the operator
 */
public record ConnectionLimits(int clients, int reserve) {
    private static final Logger LOG = LoggerFactory.getLogger(ConnectionLimits.class);

    /** For Hazelcast, a database's pool, the listening sockets and files that are open briefly. */
    private static final int OWN_DESCRIPTORS = 64;

    private static final int DESCRIPTORS_PER_LOOP = 3;
    /** Besides each worker's two: one for each lane, and the status page's. */
    private static final int SHARED_LINKS = 4;

    private static final int MIN_NODES = 3;
    private static final int MIN_RESERVE = 32;
    private static final int MAX_EXTRA_RESERVE = 1024;

    /** Call this once the store has opened its files. It logs the result. */
    public static ConnectionLimits ofThisProcess(int maxConnections, int workers, int listedNodes) {
        long limit = Integer.MAX_VALUE;
        long open = 0;
        // Either count is negative if it is not known.
        if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean system
                && system.getMaxFileDescriptorCount() > 0) {
            limit = Math.min(limit, system.getMaxFileDescriptorCount());
            open = Math.max(0, system.getOpenFileDescriptorCount());
        }
        int loops = 1 + Math.max(workers, Runtime.getRuntime().availableProcessors());
        int nodes = Math.max(MIN_NODES, listedNodes);
        ConnectionLimits limits = within(
                (int) (limit - open) - DESCRIPTORS_PER_LOOP * loops,
                maxConnections,
                (nodes - 1) * (2 * workers + SHARED_LINKS));
        if (limits.clients < maxConnections) {
            LOG.warn(
                    "max-connections is {} and not {}, since the process may open only {} files (ulimit -n); {} more are"
                            + " kept for nodes, probes and the operator",
                    limits.clients,
                    maxConnections,
                    limit,
                    limits.reserve);
        } else {
            LOG.info(
                    "max-connections is {}, and {} more are kept for nodes, probes and the operator",
                    limits.clients,
                    limits.reserve);
        }
        return limits;
    }

    /** {@code links} is how many this node may open to the others, and they to it. */
    static ConnectionLimits within(int freeDescriptors, int maxConnections, int links) {
        // The shares that grow with the limit are for a log that gains segments, and a cluster that gains nodes.
        int own = Math.min(freeDescriptors / 2, OWN_DESCRIPTORS + links + freeDescriptors / 10);
        int reserve = Math.min(
                freeDescriptors / 4, MIN_RESERVE + 2 * links + Math.min(freeDescriptors / 20, MAX_EXTRA_RESERVE));
        return new ConnectionLimits(
                Math.max(1, Math.min(maxConnections, freeDescriptors - own - reserve)), Math.max(1, reserve));
    }

    /** Links stay open, so they must leave some of the reserve to probes and the operator. */
    int reserveForNodes() {
        return reserve - reserve / 4;
    }
}
