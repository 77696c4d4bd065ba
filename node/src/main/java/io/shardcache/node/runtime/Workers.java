package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.ring.Address;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A node's workers, of which the first few take new connections. Changes run one after another. */
final class Workers {
    /** Each SET_NUM_WORKERS waits for the one before. */
    private static final int MAX_WAITING_CHANGES = 64;

    private final Vertx vertx;
    private final List<Worker> all = new CopyOnWriteArrayList<>();

    private final AtomicInteger waitingChanges = new AtomicInteger();
    private Future<?> lastChange = Future.succeededFuture();
    private volatile @Nullable Supplier<Worker> factory;
    private boolean isDraining;
    private volatile int listening;

    Workers(Vertx vertx) {
        this.vertx = vertx;
    }

    /** Gives the addresses that they listen on. */
    Future<Map<String, Address>> start(Supplier<Worker> factory, int count) {
        this.factory = factory;
        return resize(count).compose(started -> all.get(0).listen());
    }

    /** All workers share the servers of the first, which always listens. */
    Future<?> renewTls() {
        return all.get(0).renewTls();
    }

    int listening() {
        return listening;
    }

    synchronized Future<?> resize(int count) {
        if (isDraining || waitingChanges.get() >= MAX_WAITING_CHANGES) {
            return Future.failedFuture(isDraining ? "the node is stopping" : "too many changes are waiting");
        }
        waitingChanges.incrementAndGet();
        lastChange =
                lastChange.transform(previous -> apply(count, 0)).andThen(done -> waitingChanges.decrementAndGet());
        return lastChange;
    }

    synchronized Future<?> drain(Duration maxWait) {
        isDraining = true;
        return lastChange.transform(previous ->
                Future.join(all.stream().map(worker -> worker.drain(maxWait)).toList()));
    }

    private Future<Void> apply(int count, int index) {
        if (index >= Math.max(count, all.size())) {
            listening = count;
            return Future.succeededFuture();
        }
        Future<?> step;
        if (index < all.size()) {
            step = index < count ? all.get(index).listen() : all.get(index).retire();
        } else {
            Worker worker = requireNonNull(factory).get();
            step = vertx.deployVerticle(worker).compose(id -> {
                all.add(worker);
                return worker.listen();
            });
        }
        return step.compose(done -> apply(count, index + 1));
    }
}
