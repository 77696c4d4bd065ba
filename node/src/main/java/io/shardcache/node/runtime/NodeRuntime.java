package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Joiner;
import com.google.common.base.Ticker;
import com.google.common.collect.Maps;
import com.google.common.io.Closer;
import io.shardcache.cluster.env.DataDirectory;
import io.shardcache.cluster.env.Disk;
import io.shardcache.doors.connection.ConnectionCounter;
import io.shardcache.doors.connection.ConnectionLimits;
import io.shardcache.doors.connection.ConnectionOptions;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.SharedBudgets;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.doors.redis.LuaScripts;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.engine.Router;
import io.shardcache.engine.Scripts;
import io.shardcache.engine.Topology;
import io.shardcache.engine.metrics.Event;
import io.shardcache.node.cluster.Cluster;
import io.shardcache.node.cluster.ClusterNode;
import io.shardcache.node.cluster.FirstMigration;
import io.shardcache.node.cluster.LoneNode;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.settings.StorageSettings;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Store;
import io.shardcache.store.WhenFull;
import io.shardcache.store.backed.BackedStore;
import io.shardcache.store.log.LogStore;
import io.shardcache.store.memory.MemoryStore;
import io.shardcache.store.spi.Storage;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a node together from its settings, and takes it apart again. */
public final class NodeRuntime {
    private static final Logger LOG = LoggerFactory.getLogger(NodeRuntime.class);
    private static final Duration STEP_TIMEOUT = Duration.ofSeconds(30);
    private static final Duration DRAIN_MARGIN = Duration.ofSeconds(1);

    private final Settings settings;
    private final Parts parts;
    /** What has to be closed, the latest first. */
    private final Closer resources;

    private record Parts(
            Cluster cluster,
            Workers workers,
            Store store,
            Metrics metrics,
            Map<String, Address> doors,
            String transport) {}

    private NodeRuntime(Settings settings, Parts parts, Closer resources) {
        this.settings = settings;
        this.parts = parts;
        this.resources = resources;
    }

    /** Returns once the node takes requests. Entries expire by the clock, and waits are timed by the ticker. */
    public static NodeRuntime start(Settings settings, InstantSource clock, Ticker ticker) throws IOException {
        return start(settings, clock, ticker, false);
    }

    /** The same, for a caller that wants a warm-up unless the settings say otherwise. */
    public static NodeRuntime start(Settings settings, InstantSource clock, Ticker ticker, boolean warmsUpByDefault)
            throws IOException {
        NodeCommands.checkMemoryLimit(settings.maxMemoryBytes);
        settings.warnings.forEach(LOG::warn);
        WarmUp warmUp = new WarmUp(settings, requireNonNullElse(settings.warmsUp, warmsUpByDefault), clock, ticker);
        // The limits go by the descriptors that are free once the store is open.
        Supplier<ConnectionLimits> connections = () -> ConnectionLimits.ofThisProcess(
                settings.maxConnections,
                settings.workers,
                settings.nodes == null ? 0 : settings.nodes.addresses().size());
        NodeRuntime node = open(settings, clock, ticker, connections, warmUp::isRunning);
        node.announce();
        node.resources.register(warmUp);
        warmUp.start(node.parts.transport(), () -> node.parts.metrics().sum(Event.REQUESTS));
        return node;
    }

    /** As {@link #start}, with no warm-up and no word in the log. */
    static NodeRuntime open(
            Settings settings,
            InstantSource clock,
            Ticker ticker,
            Supplier<ConnectionLimits> connections,
            BooleanSupplier isWarmingUp)
            throws IOException {
        Closer resources = Closer.create();
        try {
            return assemble(settings, clock, ticker, connections, isWarmingUp, resources);
        } catch (IOException | RuntimeException e) {
            resources.close();
            throw e;
        }
    }

    /** Where its open doors listen, by their names. */
    Map<String, Address> doors() {
        return parts.doors();
    }

    public Topology topology() {
        return cluster().topology();
    }

    Cluster cluster() {
        return parts.cluster();
    }

    /** Hands over this node's roles, drains its connections, and frees everything. */
    public void stop() {
        Duration maxWait = settings.timeout.plus(DRAIN_MARGIN);
        try (Closer closing = resources) {
            if (cluster().leave()) {
                warnOfLastCopy();
            }
            await(parts.workers().drain(maxWait), maxWait.plus(STEP_TIMEOUT));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        LOG.info("Stopped {}", topology().me);
    }

    /** Stops with no handover and no draining, as a crash would. For tests. */
    public void halt() throws IOException {
        resources.close();
    }

    private void warnOfLastCopy() {
        Store store = parts.store();
        long entries = store.stats().entries();
        if (store.journal() == null && entries > 0) {
            LOG.warn("This node has the only copy of {} keys, which are lost with this stop", entries);
        } else if (store.journal() != null && !store.isShared() && settings.isClustered()) {
            LOG.warn(
                    "This node has the only copy of its shard that is in sync; the shard is down until it returns with its storage");
        }
    }

    private static NodeRuntime assemble(
            Settings settings,
            InstantSource clock,
            Ticker ticker,
            Supplier<ConnectionLimits> connections,
            BooleanSupplier isWarmingUp,
            Closer resources)
            throws IOException {
        DataDirectory directory = settings.dataDirectory == null ? null : DataDirectory.open(settings.dataDirectory);
        if (directory != null) {
            resources.register(directory::close);
        }
        Disk disk = directory == null ? Disk.inMemory() : directory;
        RestoredDirectory restored =
                directory == null ? null : new RestoredDirectory(directory, requireNonNull(settings.dataDirectory));
        Store store = openStore(settings, clock);
        resources.register(store::close);
        if (restored != null) {
            restored.distrustIfCopied(store);
        }
        Metrics metrics = new Metrics(clock);
        ConnectionCounter admissions = new ConnectionCounter(connections.get(), metrics);
        AcceptGuard guard = new AcceptGuard(admissions);
        Transports.Started started = Transports.start(settings, guard);
        Vertx vertx = started.vertx();
        resources.register(() -> await(vertx.close(), STEP_TIMEOUT));
        resources.register(() -> guard.closeListeners(DRAIN_MARGIN));
        ContextInternal context = ((VertxInternal) vertx).createEventLoopContext();
        Cluster cluster = openCluster(settings, context, store, disk, clock, ticker);
        resources.register(cluster::close);

        Workers workers = new Workers(vertx);
        NodeParts parts = new NodeParts(
                new ConnectionOptions(
                        settings.limits,
                        settings.timeout,
                        settings.stallTimeout,
                        settings.http() != null,
                        settings.whenFull == WhenFull.EVICT),
                clock,
                ticker,
                cluster,
                store,
                metrics,
                new NodeCommands(settings, cluster, store, metrics, workers::resize, isWarmingUp, context, ticker),
                new SharedBudgets(settings.bufferBytes, metrics),
                settings.tls.isOptional(ShardcacheDoor.NAME)
                        ? new OptionalTls(settings.tls, metrics)
                        : (socket, unused) -> {});
        metrics.gauge("num_workers", "Workers that take new connections", workers::listening);
        StoreMaintenance.start(store, metrics, context);
        MemoryReturn.start(store, context);
        metrics.gauge(
                "rejects_when_full",
                "Whether a full store refuses writes, and does not evict",
                () -> settings.whenFull == WhenFull.EVICT ? 0 : 1);
        Router.Node routing = new Router.Node(
                cluster,
                store,
                clock,
                settings.limits,
                settings.timeout,
                settings.runsScripts ? new LuaScripts(clock) : Scripts.OFF);
        metrics.gauge("waiting_reads", "Reads that wait at the tail of a segment", routing::waitingReads);
        Map<String, Function<WorkerParts, Listener>> listeners =
                Map.copyOf(Maps.transformValues(settings.doors, door -> door.start(parts)));
        Map<String, Address> doors;
        try {
            doors = await(
                    workers.start(() -> new Worker(settings, parts, routing, listeners), settings.workers),
                    STEP_TIMEOUT);
        } catch (CompletionException e) {
            throw e.getCause() instanceof IOException cannotListen
                    ? cannotListen
                    : new IOException("cannot start: " + Text.causeOf(e), e);
        }
        CertificateReload.start(settings, metrics, context, workers::renewTls);
        if (cluster instanceof ClusterNode member) {
            member.start(metrics);
            FirstMigration.begin(cluster, vertx, settings);
        } else if (cluster instanceof LoneNode lone && settings.me.port() == 0) {
            lone.setAddress(new Address(
                    settings.me.host(),
                    requireNonNull(doors.get(ShardcacheDoor.NAME)).port()));
        }
        return new NodeRuntime(
                settings, new Parts(cluster, workers, store, metrics, doors, started.transport()), resources);
    }

    private void announce() {
        Topology topology = topology();
        LOG.info(
                "Serving {} {}, with max-memory {}, {} workers, {}{} and {}",
                topology.me,
                topology.map == null
                        ? "and joining " + Joiner.on(',').join(settings.join)
                        : "of " + topology.map.nodes(),
                Quantities.format(settings.maxMemoryBytes),
                settings.workers,
                parts.transport(),
                settings.tls.isOn(ShardcacheDoor.NAME) ? ", TLS" : "",
                settings.keyring.describe());
        settings.doors.forEach((name, door) ->
                LOG.info("{}", door.announcement(requireNonNull(doors().get(name)), settings.tls.isOn(name))));
    }

    private static Store openStore(Settings settings, InstantSource clock) throws IOException {
        StorageSettings storage = settings.storage;
        if (settings.dataDirectory != null) {
            storage.checkNoneIsIgnored(settings.dataDirectory);
        }
        if (storage.log() != null) {
            return LogStore.open(storage.log(), settings.maxMemoryBytes, clock, hashSeeds(settings));
        } else if (storage.backing() != null) {
            return BackedStore.open(
                    openBacking(storage),
                    settings.me.toString(),
                    settings.maxMemoryBytes,
                    storage.cacheMillis(),
                    clock);
        }
        return new MemoryStore(settings.maxMemoryBytes, settings.whenFull, clock, hashSeeds(settings));
    }

    private static Storage openBacking(StorageSettings storage) throws IOException {
        try {
            return requireNonNull(storage.backing()).call();
        } catch (Exception e) {
            throw new IOException(
                    "storage " + storage.name() + ": " + requireNonNullElse(e.getMessage(), e.toString()), e);
        }
    }

    private static Cluster openCluster(
            Settings settings, ContextInternal context, Store store, Disk disk, InstantSource clock, Ticker ticker)
            throws IOException {
        if (!settings.isClustered()) {
            return new LoneNode(requireNonNull(settings.nodes), settings.me, store);
        }
        if (settings.dataDirectory == null
                && settings.nodes != null
                && settings.nodes.addresses().size() > settings.nodes.shards().size()) {
            LOG.warn("Without --data-dir the map is lost when half of the voters restart together");
        }
        try {
            return new ClusterNode(settings, context, store, disk, clock, ticker);
        } catch (IllegalArgumentException e) {
            throw new SettingsException(
                    "cannot use the data directory " + settings.dataDirectory + ": " + e.getMessage());
        } catch (UncheckedIOException e) {
            throw requireNonNull(e.getCause());
        }
    }

    /** Copies of a shard order their keys alike, except while the nodes' secret changes. With a secret, outsiders cannot foresee that order. */
    private static RandomGenerator hashSeeds(Settings settings) {
        if (!settings.isClustered()) {
            return new SecureRandom();
        }
        Secret secret = requireNonNullElse(settings.keyring.ofNodes, requireNonNull(Secret.of("shardcache")));
        AtomicInteger number = new AtomicInteger();
        return () -> secret.derive("hash seed " + number.incrementAndGet());
    }

    private static <T> T await(Future<T> step, Duration maxWait) {
        return step.toCompletionStage()
                .toCompletableFuture()
                .orTimeout(maxWait.toMillis(), MILLISECONDS)
                .join();
    }
}
