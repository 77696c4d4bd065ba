package io.shardcache.cluster;

import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stores the newest map, and keeps trying while the disk refuses it. */
final class MapSaver {
    private static final Logger LOG = LoggerFactory.getLogger(MapSaver.class);

    private final Disk disk;
    private final Address me;
    private @Nullable ClusterMap unsaved;
    private boolean hasFailed;

    MapSaver(Disk disk, Address me) {
        this.disk = disk;
        this.me = me;
    }

    /** Returns whether it is stored by now. */
    boolean save(ClusterMap map) {
        try {
            MapFile.save(disk, me, map);
            if (hasFailed) {
                LOG.info("The map is stored again");
            }
            hasFailed = false;
            unsaved = null;
        } catch (UncheckedIOException e) {
            if (!hasFailed) {
                LOG.error("Cannot store the map, and will keep trying: {}", Text.causeOf(e));
            }
            hasFailed = true;
            unsaved = map;
        }
        return unsaved == null;
    }

    /** Leaves it to the next {@link #retry}. */
    void saveLater(ClusterMap map) {
        unsaved = map;
    }

    void retry() {
        if (unsaved != null) {
            save(unsaved);
        }
    }
}
