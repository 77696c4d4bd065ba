package io.shardcache.node.runtime;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Suppliers;
import com.google.common.base.Ticker;
import io.netty.util.internal.PlatformDependent;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.doors.connection.NodeControl;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.engine.Responder;
import io.shardcache.engine.Topology;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.node.cluster.Cluster;
import io.shardcache.node.metrics.Exposition;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Journal;
import io.shardcache.store.StorageStats;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.internal.ContextInternal;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The commands that concern this node as a whole. Any worker may call it. */
final class NodeCommands implements NodeControl {
    /** Off-heap memory that sockets need beside the store. */
    private static final long SOCKET_BYTES = 32 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(NodeCommands.class);
    private static final LogThrottle RESIZES = new LogThrottle();

    private final Cluster cluster;
    private final Store store;
    private final Metrics metrics;
    private final Limits limits;
    private final BooleanSupplier isWarmingUp;
    private final IntFunction<Future<?>> setWorkers;
    private final Supplier<SharedWork<String>> scrape;
    private final Supplier<SharedWork<String>> report;
    private final SharedWork<byte[]> samples;

    /** Reports are made on the context. A node that is never asked for them does not load their classes. */
    NodeCommands(
            Settings settings,
            Cluster cluster,
            Store store,
            Metrics metrics,
            IntFunction<Future<?>> setWorkers,
            BooleanSupplier isWarmingUp,
            Context context,
            Ticker ticker) {
        this.isWarmingUp = isWarmingUp;
        scrape = Suppliers.memoize(() -> {
            Exposition exposition = new Exposition(metrics, this::stats);
            return new SharedWork<>(() -> context.executeBlocking(exposition::scrape, false));
        });
        report = Suppliers.memoize(
                () -> new SharedWork<>(new ClusterView(settings, cluster, this::stats, context, ticker)::json));
        samples = new SharedWork<>(
                () -> context.executeBlocking(() -> metrics.samples().toBytes(), false));
        this.cluster = cluster;
        this.store = store;
        this.metrics = metrics;
        limits = settings.limits;
        this.setWorkers = setWorkers;
    }

    /** Throws if this JVM could not give the store that much. */
    static void checkMemoryLimit(long bytes) {
        checkArgument(
                bytes <= Math.min(Settings.MAX_MEMORY_BYTES, PlatformDependent.maxDirectMemory() - SOCKET_BYTES),
                "max-memory %s does not fit this JVM's %s MiB of direct memory; raise -XX:MaxDirectMemorySize",
                Quantities.format(bytes),
                PlatformDependent.maxDirectMemory() >> 20);
    }

    @Override
    public Future<String> metrics(Context caller) {
        return scrape.get().get(caller);
    }

    @Override
    public Future<String> clusterReport(Context caller) {
        return report.get().get(caller);
    }

    @Override
    public void execute(Command command, Context caller, Responder responder) {
        switch (command.opcode()) {
            case HELLO ->
                responder.reply(new Reply.Welcome(
                        limits.maxValueBytes(),
                        Features.OURS,
                        cluster.topology().clusterId(),
                        Reply.Welcome.idOf(cluster.topology().me)));
            case CHECK -> responder.reply(check());
            case GET_MAP -> responder.reply(routingTable());
            case REPLICA_COMMAND,
                    REPLICA_PING,
                    FAILOVER,
                    RECOVER,
                    FORGET,
                    MIGRATION_BEGIN,
                    MIGRATION_END,
                    MIGRATION_ABORT,
                    MIGRATE -> cluster.execute(command, reply -> replyOn(caller, responder, reply));
            case STATS -> responder.reply(new Reply.Blob(StatsText.format(statsWithKeyOrder())));
            case GET_SAMPLES ->
                samples.get(caller)
                        .onComplete(
                                bytes -> responder.reply(new Reply.Blob(bytes)),
                                failure -> responder.reply(new Reply.Failure(ErrorCode.BUSY, Text.causeOf(failure))));
            case RESET -> {
                store.dropAllCached();
                metrics.reset();
                responder.reply(Reply.Status.OK);
            }
            case SET_CACHE_SIZE -> responder.reply(setCacheSize(((Command.Tune) command).value()));
            case SET_NUM_WORKERS -> setWorkers(((Command.Tune) command).value(), caller, responder);
            default -> throw new IllegalArgumentException(command.opcode().name());
        }
    }

    private static void replyOn(Context caller, Responder responder, Reply reply) {
        if (((ContextInternal) caller).nettyEventLoop().inEventLoop()) {
            responder.reply(reply);
        } else {
            caller.runOnContext(ignored -> responder.reply(reply));
        }
    }

    @Override
    public @Nullable String whyNotReady() {
        Journal journal = store.journal();
        StorageStats storage = store.storageStats();
        String failure = journal == null ? null : journal.failure();
        if (failure != null) {
            return "its storage takes no writes: " + failure;
        }
        String problem = storage != null && storage.freeBytes() == 0 ? "its disk is full" : cluster.whyNotReady();
        return problem == null && isWarmingUp.getAsBoolean() ? "it is warming up" : problem;
    }

    private Reply check() {
        String problem = whyNotReady();
        return problem == null ? Reply.Status.OK : new Reply.Failure(ErrorCode.REFUSED, problem);
    }

    private Reply routingTable() {
        ClusterMap map = cluster.topology().map;
        if (map == null) {
            return new Reply.Failure(ErrorCode.UNAVAILABLE, "this node has not joined a cluster yet");
        }
        Map<String, Address> primaries = new HashMap<>();
        map.shards().forEach(shard -> primaries.compute(shard.label(), (label, none) -> shard.server()));
        return new Reply.Blob(new RoutingTable(
                        map.epoch(),
                        map.nodes(),
                        primaries,
                        map.history().ringEpoch() > 0,
                        map.isFounded() ? map.clusterId() : 0)
                .toBytes());
    }

    @Override
    public Map<String, String> stats() {
        Topology view = cluster.topology();
        Map<String, String> stats = new LinkedHashMap<>();
        stats.put(
                "num_nodes",
                Integer.toString(view.map == null ? 0 : view.map.shards().size()));
        stats.put("nodes", view.map == null ? "" : view.map.nodes().toString());
        stats.put("me", view.me.toString());
        stats.put("ready", whyNotReady() == null ? "1" : "0");
        stats.put("cluster_id", view.map == null ? "" : Long.toHexString(view.clusterId()));
        stats.put("features", Long.toHexString(Features.OURS.bits()));

        stats.putAll(cluster.stats());

        stats.put(StatsText.NATIVE_DIALECT, "1");
        stats.putAll(metrics.snapshot());
        return stats;
    }

    /** The order comes from the secret, so doors that cannot check the secret do not show it. */
    private Map<String, String> statsWithKeyOrder() {
        Map<String, String> stats = stats();
        stats.put(StatsText.KEY_ORDER, Integer.toHexString(store.order()));
        return stats;
    }

    private Reply setCacheSize(long bytes) {
        try {
            checkMemoryLimit(bytes);
            store.setMemoryLimit(bytes);
        } catch (IllegalArgumentException e) {
            return new Reply.Failure(ErrorCode.BAD_REQUEST, Text.causeOf(e));
        }
        RESIZES.log(leftOut -> LOG.info("max-memory is now {}{}", Quantities.format(bytes), leftOut));
        return Reply.Status.OK;
    }

    private void setWorkers(long count, Context caller, Responder responder) {
        if (count < 1 || count > Settings.MAX_WORKERS) {
            responder.reply(
                    new Reply.Failure(ErrorCode.BAD_REQUEST, "a node has 1 to " + Settings.MAX_WORKERS + " workers"));
            return;
        }

        setWorkers
                .apply((int) count)
                .onComplete(done -> replyOn(
                        caller,
                        responder,
                        done.succeeded()
                                ? Reply.Status.OK
                                : new Reply.Failure(ErrorCode.REFUSED, Text.causeOf(done.cause()))));
    }
}
