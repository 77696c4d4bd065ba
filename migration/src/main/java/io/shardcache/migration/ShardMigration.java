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
 * What a primary does for its shard in one term, either while one migration runs or after it: it sends the keys that
 * leave, stages those that arrive, and removes those that the shard does not own.
 */
final class ShardMigration {
    private final MigrationContext context;
    private final ServingCopy serving;
    private final ScanThrottle throttle;
    private final Migration first;
    private final String label;
    private final RingChange change;
    private final Staging staging;
    private final Map<String, MigrationTarget> targets = new HashMap<>();
    private final @Nullable MigrationSource source;
    private ClusterMap map;
    private @Nullable KeyRemover strays;

    ShardMigration(MigrationContext context, ServingCopy serving, ClusterMap map) {
        this.context = context;
        this.serving = serving;
        this.map = map;
        throttle = new ScanThrottle(context.environment(), serving);
        first = requireNonNull(map.migration());
        label = requireNonNull(map.shardAt(context.me())).label();
        staging = new Staging(context, serving, throttle, first);
        List<String> labels = map.nodes().labels();
        change = new RingChange(labels, first.isRunning() ? first.to().labels() : labels);
        source = first.isRunning() && first.sources().contains(label)
                ? new MigrationSource(context, serving, throttle, label, change, map)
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
        if (source != null) {
            source.onMap(next);
        }
        if (shard().hasStrays() && strays == null) {
            int before = map.nodes().labels().indexOf(label);
            int after = first.isRunning() ? first.to().labels().indexOf(label) : before;
            Predicate<Key> isStray = key -> {
                int arc = change.arcOf(key.parent().bytes());
                return change.ownerBefore(arc) != before && change.ownerAfter(arc) != after;
            };
            strays = new KeyRemover(context.store(), serving, throttle, isStray, this::reportStraysRemoved);
        }
    }

    void tick() {
        if (source != null) {
            source.tick();
        }
        reportStraysRemoved();
        Migration running = map.running();
        if (running != null) {
            outOfMemory()
                    .ifPresent(node -> context.map()
                            .propose(new MapChange.Setback(running.round(), node + " has run out of room", true)));
        }
    }

    void end() {
        if (source != null) {
            source.end();
        }
        if (strays != null) {
            strays.cancel();
        }
        targets.values().forEach(MigrationTarget::end);
    }

    BlockAck take(Block block) {
        Block.Route route = block.route();
        if (!first.isRunning()
                || route.clusterId() != map.clusterId()
                || route.migration() != first.id()
                || route.targetTerm() != shard().term()
                || !first.sources().contains(route.source())
                || route.source().equals(label)) {
            return BlockAck.REFUSED;
        }
        MigrationTarget target = targets.get(route.source());
        if (target == null || target.session < route.session()) {
            if (target != null) {
                target.end();
            }
            int source = map.nodes().labels().indexOf(route.source());
            target = new MigrationTarget(
                    staging,
                    route.session(),
                    key -> change.ownerBefore(change.arcOf(key.parent().bytes())) == source);
            targets.put(route.source(), target);
        }
        return target.session == route.session() ? target.take(block) : BlockAck.REFUSED;
    }

    Progress progress() {
        if (!first.isRunning()) {
            return Progress.NONE;
        }
        Progress sum = (source == null ? Progress.NONE : source.progress());
        long entries = context.store().stats().entries();
        for (CatchUp copy : context.replica().newcomers()) {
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
        return targets.values().stream().anyMatch(MigrationTarget::isFull)
                ? Optional.of(context.me())
                : context.replica().newcomers().stream()
                        .filter(CatchUp::isOutOfMemory)
                        .map(CatchUp::node)
                        .findFirst();
    }

    private void reportStraysRemoved() {
        ShardState shard = shard();
        if (!shard.hasStrays() || strays == null || !strays.isDone()) {
            return;
        }
        serving.requestSync(strays.position());
        if (serving.isDurable(strays.position())) {
            context.map()
                    .propose(new MapChange.OfShard(
                            label,
                            shard.epoch(),
                            MapChange.Kind.SWEPT,
                            context.replica().me()));
        }
    }

    private ShardState shard() {
        return requireNonNull(map.shardLabelled(label));
    }
}
