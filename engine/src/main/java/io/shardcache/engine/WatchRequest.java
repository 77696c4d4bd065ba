package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.ChangeFeed;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A subscriber's request for a shard's next changes. Like a read, it is answered only by a node that surely serves the shard,
 * and once what it tells of is committed. So even an empty answer vouches for the subscriber's copies.
 */
final class WatchRequest extends RoutedRequest {
    private static final long MAX_WAIT_NANOS = MILLISECONDS.toNanos(200);

    /** Between two looks, while only keys change that the subscriber does not want. */
    private static final long PAUSE_NANOS = MILLISECONDS.toNanos(1);

    /** Replies on a link come in order, so a forwarded request cannot wait at the owner, and is sent again. */
    private static final long FORWARDING_PAUSE_NANOS = MILLISECONDS.toNanos(10);

    private final long waitsUntil;
    private Command.Watch watch;
    private boolean hasTimedOut;
    private Runnable cancelTimer = () -> {};

    WatchRequest(Router router, Command.Watch watch, int hops, Responder responder) {
        super(router, hops, Peers.SMALL_BYTES, responder);
        this.watch = watch;
        waitsUntil = router.loop.nanos() + (hops > 0 ? 0 : Math.min(MAX_WAIT_NANOS, router.timeoutNanos / 2));
    }

    @Override
    Command command() {
        return watch;
    }

    @Override
    void attempt() {
        cancelTimer.run();
        Topology view = router.cluster.topology();
        if (view.ringId() != watch.ring() || watch.shard() >= view.shardCount()) {
            responder.reply(new Reply.Failure(ErrorCode.REFUSED, view.me + " has another ring"));
        } else {
            attempt(view, watch.shard());
        }
    }

    @Override
    void runAlone(Topology view) {
        Reply.Changes changes = readOrWait(new ServingPeriod(null, view.ownTerm(), view.ringEpoch()));
        if (changes != null) {
            responder.reply(changes);
        }
    }

    @Override
    void runOn(ServingCopy primary, Topology view) {
        Reply.Changes changes = readOrWait(new ServingPeriod(primary, view.ownTerm(), view.ringEpoch()));
        if (changes != null) {
            // A store tells of a write before readers see it. It must have ended before the subscriber reads the key
            // again.
            primary.exclusively(() -> {});
            replyOnceCommitted(primary, primary.afterScan(view.ringEpoch()), changes);
        }
    }

    @Override
    void onPeersReply(Reply reply) {
        if (reply instanceof Reply.Changes changes && mayWait(changes)) {
            watch = watch.after(changes);
            router.loop.schedule(this::attempt, FORWARDING_PAUSE_NANOS);
        } else {
            responder.reply(reply);
        }
    }

    /** Null if it waits. */
    private Reply.@Nullable Changes readOrWait(ServingPeriod period) {
        ChangeFeed feed = router.cluster.changes();
        long now = router.loop.nanos();
        ChangeFeed.Slice slice = feed.read(period, watch.feed(), watch.sequence(), now);
        Reply.Changes changes = new Reply.Changes(
                slice.id(),
                slice.next(),
                slice.hasGap(),
                slice.reachesEnd(),
                slice.keys().stream().filter(this::isWanted).toList());
        if (!mayWait(changes)) {
            return changes;
        }
        watch = watch.after(changes);
        if (slice.keys().isEmpty()) {
            awaitChange(feed, slice, waitsUntil - now);
        } else {
            router.loop.schedule(this::attempt, PAUSE_NANOS);
        }
        return null;
    }

    private void awaitChange(ChangeFeed feed, ChangeFeed.Slice seen, long maxWaitNanos) {
        AtomicBoolean isOver = new AtomicBoolean();
        Runnable wake = () -> {
            if (!isOver.getAndSet(true)) {
                router.loop.execute(this::attempt);
            }
        };
        cancelTimer = router.loop.schedule(
                () -> {
                    feed.cancel(wake);
                    hasTimedOut |= !isOver.get();
                    wake.run();
                },
                maxWaitNanos);
        feed.await(seen, wake);
    }

    private boolean mayWait(Reply.Changes changes) {
        return changes.isEmpty() && !hasTimedOut && router.loop.nanos() - waitsUntil < 0;
    }

    private boolean isWanted(byte[] key) {
        for (byte[] prefix : watch.prefixes()) {
            if (key.length >= prefix.length && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length)) {
                return true;
            }
        }
        return false;
    }
}
