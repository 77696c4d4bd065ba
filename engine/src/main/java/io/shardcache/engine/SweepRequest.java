package io.shardcache.engine;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One step of a sweep, on its way to the shard that its cursor has reached. */
final class SweepRequest extends RoutedRequest {
    private static final Reply BAD_CURSOR = new Reply.Failure(ErrorCode.BAD_REQUEST, "no sweep has that cursor");

    private Command.Sweep sweep;
    private int deleted;

    SweepRequest(Router router, Command.Sweep sweep, int hops, Responder responder) {
        super(router, hops, Peers.SMALL_BYTES, responder);
        this.sweep = sweep;
    }

    @Override
    Command command() {
        return sweep;
    }

    @Override
    void attempt() {
        Topology view = router.cluster.topology();
        if (sweep.cursor().ringEpoch() < view.ringEpoch()) {
            sweep = sweep.from(new SweepCursor(view.ringEpoch(), 0, Store.SCAN_START));
        }
        if (sweep.cursor().ringEpoch() > view.ringEpoch()) {
            retry(view.me + " has not learned the ring of that cursor");
        } else if (sweep.cursor().shard() >= view.shardCount()) {
            responder.reply(BAD_CURSOR);
        } else {
            attempt(view, sweep.cursor().shard());
        }
    }

    @Override
    void runAlone(Topology view) {
        KeyScan scan = scan(view);
        if (scan != null) {
            if (!sweep.isReadOnly()) {
                scan.keys.forEach(this::remove);
                deleted += scan.keys.size();
            }
            responder.reply(pageOf(scan, view));
        }
    }

    @Override
    void runOn(ServingCopy primary, Topology view) {
        KeyScan scan = scan(view);
        if (scan == null) {
            return;
        }
        // If one is refused, the step is repeated later, and finds only the rest.
        boolean isDone = sweep.isReadOnly() || scan.keys.stream().allMatch(key -> delete(key, primary, view));
        replyOnceCommitted(
                primary, isDone ? primary.afterScan(view.ringEpoch()) : ServingCopy.REFUSED, pageOf(scan, view));
    }

    private boolean delete(Key key, ServingCopy primary, Topology view) {
        Runnable removal = () -> {
            remove(key);
            deleted++;
        };
        return primary.write(key, view.ringEpoch(), removal) != ServingCopy.REFUSED;
    }

    /** A chunk stays while a segment needs it. */
    private void remove(Key key) {
        if (key.isChunk()) {
            router.segments.collect(key);
        } else {
            router.local.store.removeScanned(key);
        }
    }

    /** Null if the request has been answered. */
    private @Nullable KeyScan scan(Topology view) {
        if (!sweep.isReadOnly() && sweep.cursor().position() == Store.SCAN_START) {
            // A load that began before the sweep must not store its value behind it.
            Glob pattern = new Glob(sweep.pattern());
            router.local.leases.revokeAll(key -> key.keyspace() == sweep.keyspace() && pattern.matches(key.bytes()));
        }
        Long from = SweepPositions.unmarked(sweep.cursor().position(), router.local.store);
        if (from == null) {
            responder.reply(new Reply.Page(new SweepCursor(view.ringEpoch(), 0, Store.SCAN_START), deleted, List.of()));
            return null;
        }
        try {
            return new KeyScan(router.local.store, sweep, from, view);
        } catch (IndexOutOfBoundsException e) {
            responder.reply(BAD_CURSOR);
            return null;
        }
    }

    private Reply pageOf(KeyScan scan, Topology view) {
        int shard = sweep.cursor().shard();
        SweepCursor next = scan.position != Store.SCAN_END
                ? new SweepCursor(view.ringEpoch(), shard, SweepPositions.marked(scan.position, router.local.store))
                : new SweepCursor(view.ringEpoch(), shard + 1 < view.shardCount() ? shard + 1 : -1, Store.SCAN_START);
        return new Reply.Page(
                next,
                sweep.isReadOnly() ? scan.keys.size() : deleted,
                sweep.action() == Command.Sweep.Action.LIST
                        ? scan.keys.stream().map(Key::bytes).toList()
                        : List.of());
    }
}
