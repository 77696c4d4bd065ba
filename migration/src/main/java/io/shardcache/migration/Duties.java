package io.shardcache.migration;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.RingChange;
import io.shardcache.replica.CatchUp;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a primary does for its shard in one reign, either while one migration runs or after it: it sends the keys that
 * leave, stages those that arrive, and sweeps out those that the shard does not own.
 */
final class Duties {
    private final Site here;
    private final ServingCopy serving;
    private final ScanThrottle throttle;
    private final Migration first;
    private final String label;
    private final RingChange change;
    private final Staging staging;
    private final Map<String, Intake> intakes = new HashMap<>();
    private final @Nullable Outflow outflow;
    private ClusterMap map;
    private @Nullable Sweep strays;

    Duties(Site here, ServingCopy serving, ClusterMap map) {
        this.here = here;
        this.serving = serving;
        this.map = map;
        throttle = new ScanThrottle(here.environment(), serving);
        first = requireNonNull(map.migration());
        label = requireNonNull(map.shardAt(here.me())).label();
        staging = new Staging(here, serving, throttle, first);
        List<String> labels = map.nodes().labels();
        change = new RingChange(labels, first.isRunning() ? first.to().labels() : labels);
        outflow = first.isRunning() && first.sources().contains(label)
                ? new Outflow(here, serving, throttle, label, change, map)
                : null;
    }

    boolean areStill(@Nullable ServingCopy current, ClusterMap next) {
        Migration migration = next.migration();
        return current == serving
                && migration != null
                && migration.id() == first.id()
                && migration.isRunning() == first.isRunning();
    }

    void onMap(ClusterMap next) {
        map = next;
        if (outflow != null) {
            outflow.onMap(next);
        }
        if (shard().hasStrays() && strays == null) {
            int before = map.nodes().labels().indexOf(label);
            int after = first.isRunning() ? first.to().labels().indexOf(label) : before;
            Predicate<Key> isStray = key -> {
                int arc = change.arcOf(key.bytes());
                return change.ownerBefore(arc) != before && change.ownerAfter(arc) != after;
            };
            strays = new Sweep(here.store(), serving, throttle, isStray, this::reportSweep);
        }
    }

    void tick() {
        if (outflow != null) {
            outflow.tick();
        }
        reportSweep();
        Migration running = map.running();
        if (running != null) {
            outOfMemory()
                    .ifPresent(node -> here.map()
                            .propose(new MapChange.Setback(running.round(), node + " has run out of room", true)));
        }
    }

    void end() {
        if (outflow != null) {
            outflow.end();
        }
        if (strays != null) {
            strays.cancel();
        }
        intakes.values().forEach(Intake::end);
    }

    Receipt take(Block block) {
        Block.Route route = block.route();
        if (!first.isRunning()
                || route.clusterId() != map.clusterId()
                || route.migration() != first.id()
                || route.targetReign() != shard().reign()
                || !first.sources().contains(route.source())
                || route.source().equals(label)) {
            return Receipt.REFUSED;
        }
        Intake intake = intakes.get(route.source());
        if (intake == null || intake.session < route.session()) {
            if (intake != null) {
                intake.end();
            }
            int source = map.nodes().labels().indexOf(route.source());
            intake = new Intake(
                    staging, route.session(), key -> change.ownerBefore(change.arcOf(key.bytes())) == source);
            intakes.put(route.source(), intake);
        }
        return intake.session == route.session() ? intake.take(block) : Receipt.REFUSED;
    }

    Progress progress() {
        if (!first.isRunning()) {
            return Progress.NONE;
        }
        Progress sum = (outflow == null ? Progress.NONE : outflow.progress());
        long entries = here.store().stats().entries();
        for (CatchUp copy : here.replica().newcomers()) {
            boolean isDone = shard().isInSync(copy.node());
            sum = sum.plus(new Progress(
                    0,
                    copy.entriesSent(),
                    isDone ? copy.entriesSent() : Math.max(entries, copy.entriesSent()),
                    copy.bytesSent(),
                    copy.trouble() == null
                            ? ""
                            : copy.node() + " is not in sync with shard " + label + ": " + copy.trouble()));
        }
        return sum.in(first.id(), sum.trouble());
    }

    private Optional<Address> outOfMemory() {
        return intakes.values().stream().anyMatch(Intake::isFull)
                ? Optional.of(here.me())
                : here.replica().newcomers().stream()
                        .filter(CatchUp::isOutOfMemory)
                        .map(CatchUp::node)
                        .findFirst();
    }

    private void reportSweep() {
        ShardState shard = shard();
        if (!shard.hasStrays() || strays == null || !strays.isDone()) {
            return;
        }
        serving.requestSync(strays.position());
        if (serving.isDurable(strays.position())) {
            here.map()
                    .propose(new MapChange.OfShard(
                            label,
                            shard.epoch(),
                            MapChange.Kind.SWEPT,
                            here.replica().me()));
        }
    }

    private ShardState shard() {
        return requireNonNull(map.shardLabelled(label));
    }
}
