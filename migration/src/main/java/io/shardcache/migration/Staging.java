package io.shardcache.migration;

import io.shardcache.cluster.map.Migration;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Store;
import java.util.LinkedHashSet;
import java.util.Set;

/** What the intakes of one target share. Only one at a time may put a large record together, and they take turns. */
final class Staging {
    final Store store;
    final ServingCopy serving;
    final ScanThrottle throttle;
    final boolean mayEvict;

    private final long largeBytes;
    private final Set<Intake> line = new LinkedHashSet<>();

    Staging(Site here, ServingCopy serving, ScanThrottle throttle, Migration migration) {
        store = here.store();
        this.serving = serving;
        this.throttle = throttle;
        mayEvict = migration.terms().mayEvict();
        largeBytes =
                here.options().backlogBytes() / Math.max(1, migration.sources().size());
    }

    /** A refusal keeps its place in line until {@link #release}. */
    boolean mayHold(Intake intake, int recordBytes) {
        if (recordBytes <= largeBytes) {
            return true;
        }
        line.add(intake);
        return line.iterator().next() == intake;
    }

    void release(Intake intake) {
        if (!line.isEmpty()) {
            line.remove(intake);
        }
    }
}
