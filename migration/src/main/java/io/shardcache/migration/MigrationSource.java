package io.shardcache.migration;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Migration;
import io.shardcache.protocol.ring.RingChange;
import io.shardcache.replica.ServingCopy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A source's part in a migration, for one term. It copies the keys that leave and reports that; then it holds them back,
 * waits until all its targets' copies have their last changes, and reports again.
 *
 * <p>After that second report the ring may switch at any moment, and this node may learn of it late. So until it sees a
 * map of another round, it neither serves those keys nor starts a stream over, which would wipe them at the target.
 */
final class MigrationSource {
    private static final Logger LOG = LoggerFactory.getLogger(MigrationSource.class);
    private static final Duration POLL = Duration.ofMillis(2);
    private static final int NO_ROUND = 0;
    private static final int MAX_STREAMS_GIVEN_UP = 10;

    private final MigrationContext context;
    private final ServingCopy serving;
    private final ScanThrottle throttle;
    private final String label;
    private final Streams streams;
    private final long keysExpected;
    private ClusterMap map;
    private @Nullable Scan scan;
    private @Nullable Pause pause;
    private int abandonedRound = NO_ROUND;
    private MapChange.@Nullable Proposal lastProposal;
    private boolean isPolling;
    private boolean hasEnded;

    /** The time in which the keys that move are held back. */
    private static final class Pause {
        final int round;
        final long since;
        final List<BooleanSupplier> drains;
        boolean isReported;

        Pause(int round, long since, List<BooleanSupplier> drains) {
            this.round = round;
            this.since = since;
            this.drains = drains;
        }

        boolean isDrained() {
            return drains.stream().allMatch(BooleanSupplier::getAsBoolean);
        }
    }

    MigrationSource(
            MigrationContext context,
            ServingCopy serving,
            ScanThrottle throttle,
            String label,
            RingChange change,
            ClusterMap map) {
        this.context = context;
        this.serving = serving;
        this.throttle = throttle;
        this.label = label;
        this.map = map;
        streams = new Streams(context, label, change, map, this::review);
        serving.setMigrationHook(streams);
        double leaving = change.shareOf(flow -> flow.from().equals(label) && flow.moves())
                / change.shareOf(flow -> flow.from().equals(label));
        keysExpected = context.store().isShared()
                ? 0
                : Math.round(leaving * (double) context.store().stats().entries());
    }

    void onMap(ClusterMap next) {
        map = next;
        if (pause != null && pause.round != migration().round()) {
            resume();
        }
        renewStreams();
        review();
    }

    void tick() {
        lastProposal = null;
        renewStreams();
        streams.all().forEach(KeyStream::flush);
        streams.all().forEach(KeyStream::keepAlive);
        if (streams.timesGivenUp() >= MAX_STREAMS_GIVEN_UP) {
            context.map()
                    .propose(new MapChange.Setback(
                            migration().round(),
                            "shard " + label + " has had to start its copy over " + MAX_STREAMS_GIVEN_UP + " times",
                            true));
        }
        review();
    }

    void end() {
        hasEnded = true;
        serving.setMigrationHook(null);
        if (pause != null) {
            LOG.info(
                    "The keys that leave shard {} were held back for {} ms",
                    label,
                    NANOSECONDS.toMillis(context.now() - pause.since));
        }
        streams.all().forEach(KeyStream::end);
        if (scan != null) {
            scan.cancel();
        }
    }

    Progress progress() {
        Progress sent = streams.all().stream().map(KeyStream::progress).reduce(Progress.NONE, Progress::plus);
        long inAll = streams.areAll(KeyStream::isScanned)
                ? sent.keysCopied()
                : Math.max(keysExpected, sent.keysCopied() + 1);
        return new Progress(0, sent.keysCopied(), inAll, sent.bytesCopied(), streams.trouble());
    }

    private void renewStreams() {
        if (pause == null) {
            streams.renew(map);
        }
    }

    private void review() {
        if (hasEnded) {
            return;
        }
        Migration migration = migration();
        copy();
        boolean isCopied = streams.areAll(KeyStream::isCopied);
        streams.all().forEach(stream -> stream.limitLag(migration));
        boolean isReady = isCopied && streams.areAll(stream -> !stream.isFull());
        if (migration.phase() == Migration.Phase.COPYING) {
            if (isReady) {
                report();
            }
        } else if (pause != null) {
            drain(pause);
        } else if (!isCopied || abandonedRound == migration.round()) {
            setBack("shard " + label + " could not send its last changes in time");
        } else if (isReady
                && streams.trouble().isEmpty()
                && serving.hasLease()
                && context.map().hasMajority()) {
            // Without a lease, an earlier primary might still serve the keys.
            drain(holdBack());
        }
    }

    private void copy() {
        List<KeyStream> waiting =
                streams.all().stream().filter(KeyStream::awaitsScan).toList();
        if ((scan == null || scan.isOver()) && !waiting.isEmpty()) {
            if (streams.areAll(KeyStream::isOpen)) {
                scan = new Scan(context, throttle, streams, waiting, this::review);
            } else if (streams.trouble().isEmpty()) {
                pollSoon();
            }
        }
        if (scan != null) {
            scan.nudge();
        }
    }

    private Pause holdBack() {
        serving.exclusively(() -> streams.setHolding(true));
        List<BooleanSupplier> drains =
                new ArrayList<>(streams.all().stream().map(KeyStream::drain).toList());
        if (context.store().isShared()) {
            // The targets will read the last changes from the storage.
            long position = serving.position();
            drains.add(() -> serving.isCommitted(position));
        }
        pause = new Pause(migration().round(), context.now(), drains);
        return pause;
    }

    private void drain(Pause current) {
        if (context.now() - current.since > context.options().timeoutNanos() / 2) {
            abandonedRound = current.round;
            if (!current.isReported) {
                resume();
            }
            setBack("shard " + label + " has held its keys back for too long");
        } else if (current.isDrained()) {
            current.isReported = true;
            report();
        } else {
            pollSoon();
        }
    }

    private void resume() {
        pause = null;
        streams.setHolding(false);
    }

    /** A target tells only when it is asked that it is ready, or that its backups have caught up. */
    private void pollSoon() {
        if (!isPolling) {
            isPolling = true;
            context.environment()
                    .schedule(
                            () -> {
                                isPolling = false;
                                streams.all().forEach(KeyStream::keepAlive);
                            },
                            pause == null ? POLL.multipliedBy(10) : POLL);
        }
    }

    private void report() {
        if (migration().awaited().contains(label)) {
            propose(new MapChange.Report(migration().round(), migration().phase(), label));
        }
    }

    private void setBack(String reason) {
        if (!(lastProposal instanceof MapChange.Setback last
                && last.round() == migration().round())) {
            propose(new MapChange.Setback(migration().round(), reason, false));
        }
    }

    /** Skips a repeat of the last proposal until the next tick. */
    private void propose(MapChange.Proposal change) {
        if (!change.equals(lastProposal)) {
            lastProposal = change;
            context.map().propose(change);
        }
    }

    private Migration migration() {
        return requireNonNull(map.running());
    }
}
