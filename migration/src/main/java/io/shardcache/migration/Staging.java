package io.shardcache.migration;

import io.shardcache.cluster.map.Migration;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Store;
import java.util.LinkedHashSet;
import java.util.Set;

/** What the incoming streams of one target share. Only one at a time may put a large record together, and they take turns. */
final class Staging {
    final Store store;
    final ServingCopy serving;
    final ScanThrottle throttle;
    final boolean mayEvict;

    private final long largeBytes;
    private final Set<MigrationTarget> line = new LinkedHashSet<>();

    Staging(MigrationContext context, ServingCopy serving, ScanThrottle throttle, Migration migration) {
        store = context.store();
        this.serving = serving;
        this.throttle = throttle;
        mayEvict = migration.terms().mayEvict();
        largeBytes = context.options().backlogBytes()
                / Math.max(1, migration.sources().size());
    }

    /** A refusal keeps its place in line until {@link #release}. */
    boolean mayHold(MigrationTarget target, int recordBytes) {
        if (recordBytes <= largeBytes) {
            return true;
        }
        line.add(target);
        return line.iterator().next() == target;
    }

    void release(MigrationTarget target) {
        if (!line.isEmpty()) {
            line.remove(target);
        }
    }
}
