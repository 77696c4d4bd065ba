package io.shardcache.migration;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.RingChange;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A source's streams, one to each of its targets. Serving threads add their changes to them through the hook. */
final class Streams implements ServingCopy.MigrationHook {
    private static final Logger LOG = LoggerFactory.getLogger(Streams.class);

    /** A target that answers may just be waiting until its backups have a large value. */
    private static final int TIMEOUTS_FOR_A_SLOW_TARGET = 5;

    private final MigrationContext context;
    private final RingChange change;
    private final String source;
    private final int sourceIndex;
    private final List<String> labelsAfter;
    private final List<String> targets;
    private final Runnable onAck;

    /** By the target's position in the new list. */
    private final AtomicReferenceArray<@Nullable KeyStream> streams;

    private final AtomicBoolean isFlushScheduled = new AtomicBoolean();
    private volatile boolean isHolding;
    private int sessions;
    private int timesGivenUp;

    Streams(MigrationContext context, String source, RingChange change, ClusterMap map, Runnable onAck) {
        this.context = context;
        this.source = source;
        this.change = change;
        this.onAck = onAck;
        sourceIndex = map.nodes().labels().indexOf(source);
        labelsAfter = requireNonNull(map.running()).to().labels();
        targets = change.flows().stream()
                .filter(flow -> flow.moves() && flow.from().equals(source))
                .map(RingChange.Flow::to)
                .toList();
        streams = new AtomicReferenceArray<>(labelsAfter.size());
    }

    @Override
    public void written(Key key, Entry entry) {
        record(key, entry);
    }

    @Override
    public void removed(Key key, @Nullable Entry last) {
        record(key, null);
    }

    @Override
    public boolean holdsBack(Key key, boolean isWrite) {
        if (isHolding) {
            return change.moves(change.arcOf(key.parent().bytes()));
        }
        KeyStream stream = isWrite ? streamOf(key) : null;
        return stream != null
                && (stream.isFull() || unacknowledged() >= context.options().backlogBytes());
    }

    @Override
    public boolean isHandingOver() {
        return isHolding;
    }

    /** Whether requests for the keys that move must wait. */
    void setHolding(boolean holds) {
        isHolding = holds;
    }

    /** Null for a key that stays, or is not the source's, or whose target has no primary. */
    @Nullable
    KeyStream streamOf(Key key) {
        int arc = change.arcOf(key.parent().bytes());
        return change.ownerBefore(arc) == sourceIndex ? streams.get(change.ownerAfter(arc)) : null;
    }

    List<KeyStream> all() {
        List<KeyStream> all = new ArrayList<>();
        for (int at = 0; at < streams.length(); at++) {
            KeyStream stream = streams.get(at);
            if (stream != null) {
                all.add(stream);
            }
        }
        return all;
    }

    /** Whether every target has a stream, and each is as wanted. */
    boolean areAll(Predicate<KeyStream> wanted) {
        List<KeyStream> all = all();
        return all.size() == targets.size() && all.stream().allMatch(wanted);
    }

    /** Starts a stream over if its target has a new primary, or has stalled for so long that writers would have to wait. */
    void renew(ClusterMap map) {
        int term = requireNonNull(map.shardLabelled(source)).term();
        for (String label : targets) {
            ShardState target = requireNonNull(map.shardLabelled(label));
            Copy primary = target.primary();
            KeyStream old = streams.get(labelsAfter.indexOf(label));
            boolean isCurrent = old != null && old.route.targetTerm() == target.term();
            if (primary != null && (old == null || !isCurrent || isInTheWay(old))) {
                if (old != null) {
                    old.end();
                }
                if (isCurrent) {
                    timesGivenUp++;
                    LOG.warn(
                            "Starting the copy to shard {} over, since it takes no keys and writers are waiting",
                            label);
                }
                long session = (long) term << Integer.SIZE | ++sessions;
                Block.Route route = new Block.Route(
                        map.clusterId(), requireNonNull(map.running()).id(), source, target.term(), session);
                streams.set(
                        labelsAfter.indexOf(label),
                        new KeyStream(
                                context,
                                route,
                                primary.address(),
                                context.options().backlogBytes() / targets.size(),
                                onAck));
            }
        }
    }

    int timesGivenUp() {
        return timesGivenUp;
    }

    /** What keeps a stream from going on; empty if nothing does. */
    String trouble() {
        for (String label : targets) {
            KeyStream stream = streams.get(labelsAfter.indexOf(label));
            if (stream == null) {
                return "shard " + label + " has no primary";
            } else if (stream.stalledNanos() > context.options().timeoutNanos()) {
                return stream.target + " of shard " + label + " takes no keys from shard " + source;
            }
        }
        return "";
    }

    private boolean isInTheWay(KeyStream stream) {
        long timeout = context.options().timeoutNanos();
        return stream.isFull()
                && (stream.silentNanos() > timeout || stream.stalledNanos() > TIMEOUTS_FOR_A_SLOW_TARGET * timeout);
    }

    private long unacknowledged() {
        long bytes = 0;
        for (int at = 0; at < streams.length(); at++) {
            KeyStream stream = streams.get(at);
            bytes += stream == null ? 0 : stream.unacknowledged();
        }
        return bytes;
    }

    private void record(Key key, @Nullable Entry entry) {
        KeyStream stream = streamOf(key);
        if (stream == null || context.store().isShared()) {
            return;
        }
        stream.record(key, entry);
        // No client waits for these changes to reach the target, so a few can wait for the next tick, or for the
        // switch.
        if (stream.hasAWholeBlock() && !isFlushScheduled.get() && isFlushScheduled.compareAndSet(false, true)) {
            context.environment().execute(() -> {
                isFlushScheduled.set(false);
                all().forEach(KeyStream::flush);
            });
        }
    }
}
