package io.shardcache.node.runtime;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import io.shardcache.client.link.Dialer;
import io.shardcache.node.door.DoorLimits;
import io.shardcache.node.door.NodeParts;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.route.NodeCommands;
import io.shardcache.node.route.Topology;
import io.shardcache.node.settings.Quantities;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.store.Store;
import io.shardcache.store.memory.MemoryStore;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.time.Duration;
import java.time.InstantSource;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a node together from its settings, and takes it apart again. */
public final class NodeRuntime {
    private static final Logger LOG = LoggerFactory.getLogger(NodeRuntime.class);
    private static final long UPKEEP_MILLIS = 100;
    private static final Duration STEP_PATIENCE = Duration.ofSeconds(30);
    private static final Duration DRAIN_MARGIN = Duration.ofSeconds(1);

    private final Settings settings;
    private final Store store;
    private final Vertx vertx;
    private final String transport;
    private final Workers workers;
    private final NodeParts parts;
    private volatile Topology topology;

    private NodeRuntime(Settings settings, InstantSource clock, Ticker ticker) {
        NodeCommands.checkMemoryLimit(settings.maxMemoryBytes);
        this.settings = settings;
        Transports.Started started = Transports.start(settings);
        vertx = started.vertx();
        transport = started.transport();
        topology = new Topology(settings.nodes, settings.me);
        store = new MemoryStore(settings.maxMemoryBytes, settings.whenFull, clock);
        workers = new Workers(vertx, this::newWorker);
        Metrics metrics = new Metrics();
        NodeCommands commands = new NodeCommands(this::topology, store, metrics, settings.limits, workers::resize);
        parts = new NodeParts(
                settings, clock, ticker, this::topology, store, metrics, commands, new DoorLimits(settings, metrics));
    }

    /** Returns once the node takes requests. Entries expire by the clock, and waits are timed by the ticker. */
    public static NodeRuntime start(Settings settings, InstantSource clock, Ticker ticker) throws IOException {
        NodeRuntime node = new NodeRuntime(settings, clock, ticker);
        node.listen();
        return node;
    }

    public Topology topology() {
        return topology;
    }

    private void listen() throws IOException {
        registerMeters(parts.metrics());
        try {
            int port = await(
                    workers.resize(settings.workers)
                            .compose(done -> workers.first().listen()),
                    STEP_PATIENCE);
            if (settings.me.port() == 0) {
                Address me = new Address(settings.me.host(), port);
                topology = new Topology(NodeList.single(me), me);
            }
        } catch (CompletionException e) {
            release();
            throw new IOException("cannot listen on " + settings.listen + ": " + Dialer.describe(e), e.getCause());
        }
        workers.first().onLoop(() -> Future.succeededFuture(scheduleUpkeep(UPKEEP_MILLIS)));
        LOG.info(
                "Serving {} of {}, with max-memory {}, {} workers, {} and {}",
                topology.me,
                topology.nodes,
                Quantities.format(settings.maxMemoryBytes),
                settings.workers,
                transport,
                settings.secret == null ? "no secret" : "a secret");
    }

    /** Drains the connections, and frees everything. */
    public void stop() {
        Duration patience = settings.timeout.plus(DRAIN_MARGIN);
        try {
            await(workers.drain(patience), patience.plus(STEP_PATIENCE));
        } finally {
            release();
        }
        LOG.info("Stopped {}", topology.me);
    }

    private Worker newWorker() {
        return new Worker(parts);
    }

    /** On an event loop, in short slices: a thread of its own could be descheduled while it held a lock. */
    private long scheduleUpkeep(long delayMillis) {
        return vertx.setTimer(delayMillis, id -> {
            boolean hasMore = false;
            try {
                hasMore = store.maintain();
            } finally {
                scheduleUpkeep(hasMore ? 1 : UPKEEP_MILLIS);
            }
        });
    }

    private void registerMeters(Metrics metrics) {
        metrics.gauge("num_workers", "Workers that take new connections", workers::listening);
        metrics.gauge("cached_items", "Entries in memory", () -> store.stats().entries());
        metrics.gauge(
                "cache_size",
                "Memory that the store has taken",
                () -> store.stats().usedBytes());
        metrics.gauge(
                "max_memory", "The store's memory limit", () -> store.stats().limitBytes());
        metrics.counter(
                "expires",
                "Entries removed at their deadline",
                () -> store.stats().expirations());
        metrics.counter(
                "evictions", "Entries removed to make room", () -> store.stats().evictions());
    }

    private void release() {
        try {
            await(vertx.close(), STEP_PATIENCE);
        } finally {
            store.close();
        }
    }

    private static <T> T await(Future<T> step, Duration patience) {
        return step.toCompletionStage()
                .toCompletableFuture()
                .orTimeout(patience.toMillis(), MILLISECONDS)
                .join();
    }
}
