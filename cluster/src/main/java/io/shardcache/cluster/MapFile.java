package io.shardcache.cluster;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.ring.Address;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The newest map that this node has seen, stored with the node's address. */
final class MapFile {
    private static final Logger LOG = LoggerFactory.getLogger(MapFile.class);
    private static final String NAME = "map";

    private MapFile() {}

    static boolean exists(Disk disk) {
        return disk.read(NAME) != null;
    }

    static void save(Disk disk, Address me, ClusterMap map) {
        BlobWriter out = new BlobWriter().putAddress(me);
        map.write(out);
        disk.write(NAME, out.toBytes());
    }

    /**
     * The map to start with: the stored one, or else the one given.
     *
     * @throws IllegalArgumentException if the disk is another node's or another cluster's
     */
    static @Nullable ClusterMap choose(Disk disk, Address me, @Nullable ClusterMap given) {
        byte[] file = disk.read(NAME);
        if (file == null) {
            return given;
        }
        BlobReader in = new BlobReader(file);
        Address owner = in.getAddress();
        ClusterMap stored = ClusterMap.read(in);
        checkArgument(
                owner.equals(me),
                "it belongs to the node %s, and this is %s. Start it with --me %s, and --listen if that address is not this"
                        + " host's. To change the address, start a spare on an empty directory and run replace-node",
                owner,
                me,
                owner);
        if (given != null && given.clusterId() != stored.clusterId()) {
            boolean isInForce = given.nodes().isSameAs(stored.nodes());
            checkArgument(
                    isInForce
                            || given.nodes().addresses().stream()
                                    .anyMatch(other -> !other.equals(me)
                                            && (stored.shardAt(other) != null || stored.isRetired(other))),
                    "it belongs to another cluster, %s",
                    stored.nodes());
            if (!isInForce) {
                LOG.warn("The stored map wins over the node list given: {}", stored.nodes());
            }
        }
        return stored;
    }
}
