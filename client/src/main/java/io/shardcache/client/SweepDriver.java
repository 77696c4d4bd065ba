package io.shardcache.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.protocol.ring.Shard;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Takes one sweep through the cluster, a step at a time. Belongs to the I/O thread. */
final class SweepDriver {
    private static final long PAUSE_MILLIS = 50;

    private final Routes routes;
    private final Ticker ticker;
    private final IoThread io;
    private Command.Sweep step;

    /** Nodes that are each alone, among which this client shards its keys. Null until that is known; empty for a cluster. */
    private @Nullable Deque<Shard> loneNodes;

    SweepDriver(Routes routes, Ticker ticker, IoThread io, Command.Sweep first) {
        this.routes = routes;
        this.ticker = ticker;
        this.io = io;
        step = first;
    }

    /** Gives a page, whose cursor says whether the sweep is over, or a failure. One call at a time. */
    void next(long deadline, Consumer<Reply> done) {
        Deque<Shard> lone = loneNodes;
        if (lone == null) {
            routes.askForMap(deadline, reply -> begin(reply, deadline, done));
            return;
        }
        Shard shard = lone.isEmpty() ? routes.shardAt(step.cursor().shard()) : lone.element();
        routes.send(routes.nodeOf(shard), step, deadline, reply -> {
            if (reply instanceof Reply.Page page) {
                done.accept(advance(page, lone));
            } else if (reply instanceof Reply.Failure failure
                    && failure.code().isAboutTheNode()
                    && mayRetry(deadline)) {
                // A step that deletes is safe to repeat too.
                io.schedule(() -> next(deadline, done), PAUSE_MILLIS);
            } else {
                done.accept(reply);
            }
        });
    }

    private void begin(Reply reply, long deadline, Consumer<Reply> done) {
        RoutingTable map = Routes.mapIn(reply);
        if (map == null) {
            done.accept(Routes.whyNoMap(reply));
            return;
        }
        routes.learn(map);
        loneNodes = new ArrayDeque<>(Routes.isAlone(map) ? routes.nodes().shards() : List.of());
        next(deadline, done);
    }

    private Reply.Page advance(Reply.Page page, Deque<Shard> lone) {
        SweepCursor next = page.next();
        if (next.isEnd() && lone.size() > 1) {
            lone.remove();
            next = new SweepCursor(next.ringEpoch(), 0, 0);
        }
        if (!next.isEnd()) {
            step = step.from(next);
        }
        // To the caller, a cursor at the start of the first shard would mean that all it has counted is void.
        SweepCursor shown = lone.isEmpty() || routes.nodes().shards().size() == 1 || next.isEnd()
                ? next
                : new SweepCursor(next.ringEpoch(), 1, next.position());
        return new Reply.Page(shown, page.count(), page.keys());
    }

    private boolean mayRetry(long deadline) {
        return !routes.isClosed() && deadline - ticker.read() > 2 * MILLISECONDS.toNanos(PAUSE_MILLIS);
    }
}
