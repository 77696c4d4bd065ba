package io.shardcache.cluster.map;

import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.RingChange;
import io.shardcache.protocol.ring.Shard;
import java.util.List;

/** How a migration moves from phase to phase. Each step takes a map, and gives one of the same epoch. */
final class MigrationRules {
    private static final int MAX_SETBACKS = 100;

    private MigrationRules() {}

    static ClusterMap take(ClusterMap map, Order order) {
        ClusterMap noted = map.with(map.history().taking(order.id()));
        Migration running = map.running();
        if (running == null) {
            return order.begins(map) ? begin(noted, requireNonNull(order.to()), order.terms()) : noted;
        }
        Migration.Terms terms = running.terms();
        return switch (order.verb()) {
            case BEGIN -> noted;
            case END -> noted.with(running.with(terms.held(false)));
            case PACE -> noted.with(running.with(terms.paced(order.terms().bytesPerSecond())));
            case ABORT -> abort(noted, running, "an operator asked for it");
        };
    }

    static ClusterMap take(ClusterMap map, MapChange.Report report) {
        Migration running = map.running();
        if (running == null || running.round() != report.round() || running.phase() != report.phase()) {
            return map;
        }
        return map.with(running.awaiting(
                running.phase(),
                running.awaited().stream()
                        .filter(label -> !label.equals(report.label()))
                        .toList()));
    }

    static ClusterMap take(ClusterMap map, MapChange.Setback setback) {
        Migration running = map.running();
        if (running == null || running.round() != setback.round()) {
            return map;
        }
        return setback.isFinal() ? abort(map, running, setback.reason()) : setBack(map, setback.reason());
    }

    /** What a source has sent holds only while it and its targets keep their primaries. */
    static ClusterMap afterChangeOf(ShardState before, ClusterMap map) {
        Migration running = map.running();
        ShardState after = requireNonNull(map.shardLabelled(before.label()));
        if (running == null
                || !running.movesKeysOf(before.label())
                || before.primary() == null
                || before.term() == after.term()) {
            return map;
        }
        return setBack(
                map,
                "shard " + after.label()
                        + (after.start() == ShardState.Start.EMPTY
                                ? " restarted empty on "
                                : " changed its primary to ")
                        + after.primary());
    }

    /** Makes all sources report again, and lets those that hold keys back go on. */
    static ClusterMap setBack(ClusterMap map, String reason) {
        Migration running = map.running();
        if (running == null) {
            return map;
        }
        return running.setbacks() < MAX_SETBACKS
                ? map.with(running.setBack(map.epoch(), reason))
                : abort(map, running, "it was set back " + MAX_SETBACKS + " times, last because " + reason);
    }

    /** Takes the steps that need no further word from anyone. */
    static ClusterMap advance(ClusterMap map) {
        Migration running = map.running();
        if (running == null) {
            return map;
        }
        if (running.phase() == Migration.Phase.COPYING) {
            return map.isCopyComplete() && !running.terms().isHeld()
                    ? advance(map.with(running.awaiting(Migration.Phase.SWITCHING, running.sources())))
                    : map;
        }
        if (!map.lackingNewcomers().isEmpty()) {
            return setBack(map, map.lackingNewcomers().get(0) + " fell out of sync");
        }
        return running.awaited().isEmpty() ? switchOver(map, running) : map;
    }

    private static ClusterMap begin(ClusterMap map, NodeList to, Migration.Terms terms) {
        RingChange change = new RingChange(map.nodes().labels(), to.labels());
        // A label may have been used before, and no epoch of that time may count again.
        List<ShardState> newShards = to.shards().stream()
                .filter(shard -> map.shardLabelled(shard.label()) == null)
                .map(shard -> ShardState.added(shard, map.epoch()))
                .toList();
        List<ShardState> shards = map.shards().stream()
                .map(state -> state.expecting(
                        to.shardLabelled(state.label()).map(Shard::replicas).orElse(List.of())))
                .toList();
        return map.withShards(shards)
                .with(map.history().reinstating(to.addresses()))
                .with(new Migration(
                        map.epoch(),
                        to,
                        terms,
                        newShards,
                        change.sources(),
                        change.targets(),
                        Migration.Phase.COPYING,
                        map.epoch(),
                        0,
                        change.sources(),
                        ""));
    }

    private static ClusterMap switchOver(ClusterMap map, Migration running) {
        List<ShardState> shards = running.to().shards().stream()
                .map(shard -> requireNonNull(map.shardLabelled(shard.label()))
                        .settling(shard, running.sources().contains(shard.label())))
                .toList();
        return map.withShards(shards)
                .with(map.history().switched(map.epoch(), map.nodes(), running.to()))
                .with(running.ended(Migration.Phase.DONE, running.note()));
    }

    private static ClusterMap abort(ClusterMap map, Migration running, String reason) {
        List<ShardState> shards = map.shards().stream()
                .map(state -> state.settling(state.shard(), running.targets().contains(state.label())))
                .toList();
        return map.withShards(shards).with(running.ended(Migration.Phase.ABORTED, reason));
    }
}
