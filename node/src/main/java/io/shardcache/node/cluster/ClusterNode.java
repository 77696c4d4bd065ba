package io.shardcache.node.cluster;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import com.google.common.base.Splitter;
import com.google.common.base.Ticker;
import com.google.common.collect.Comparators;
import com.google.common.util.concurrent.MoreExecutors;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.shardcache.cluster.MapService;
import io.shardcache.cluster.MapView;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.engine.Topology;
import io.shardcache.migration.Migrator;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.LeaseFile;
import io.shardcache.replica.MapAccess;
import io.shardcache.replica.Replica;
import io.shardcache.replica.ReplicaCounters;
import io.shardcache.replica.ReplicaStatus;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Journal;
import io.shardcache.store.Stamps;
import io.shardcache.store.Store;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.time.InstantSource;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's place in a cluster: its map service, its replica, its migrator and its discovery, wired together. */
public final class ClusterNode implements Cluster {
    private static final Logger LOG = LoggerFactory.getLogger(ClusterNode.class);
    private static final int MAX_WAITING_MAP_REQUESTS = 4096;
    private static final Duration LEAVE_POLL = Duration.ofMillis(20);
    private static final int TIMEOUTS_TO_LEAVE = 2;

    /** Time for another replica to start and be filled, within the 30 s that supervisors usually give a process to stop. */
    private static final Duration TIME_TO_LEAVE = Duration.ofSeconds(20);

    private static final long CLOSE_SECONDS = 5;

    private final Settings settings;
    private final ContextInternal context;
    private final ScheduledThreadPoolExecutor mapThread;
    private final ClusterLinks links;
    private final LiveEnvironment mapEnvironment;
    private final LiveEnvironment replicaEnvironment;
    private final MapService mapService;
    private final Replica replica;
    private final @Nullable Journal journal;
    private final Migrator migrator;
    private final MigrationCommands migrations;
    private final Discovery discovery;
    private final Semaphore mapRequests = new Semaphore(MAX_WAITING_MAP_REQUESTS);
    private volatile Topology topology;

    /**
     * Reads the stored map, and starts nothing yet.
     *
     * @throws IllegalArgumentException if the disk is another node's or cluster's
     */
    public ClusterNode(
            Settings settings, ContextInternal context, Store store, Disk disk, InstantSource clock, Ticker ticker) {
        this.settings = settings;
        this.context = context;
        mapThread = new ScheduledThreadPoolExecutor(
                1,
                new ThreadFactoryBuilder()
                        .setNameFormat("shardcache-map")
                        .setDaemon(true)
                        .build());
        mapThread.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        links = new ClusterLinks(context, settings, ticker, node -> topology().names(node));
        mapEnvironment = new LiveEnvironment(mapThread, () -> false, links, ticker);
        replicaEnvironment =
                new LiveEnvironment(context.nettyEventLoop(), context.nettyEventLoop()::inEventLoop, links, ticker);
        mapService = new MapService(mapEnvironment, disk, settings.me, settings.nodes, this::onMap);
        journal = store.journal();
        checkStoredShard(journal, mapService.map(), settings.me);
        RandomGenerator random = mapEnvironment.random();
        Copy me = Copy.ofRun(
                settings.me,
                journal == null ? random.nextLong() : journal.found().run(),
                random);
        replica = new Replica(
                replicaEnvironment,
                clock,
                store,
                me,
                settings.replica,
                new Access(),
                new LeaseFile(disk, mapEnvironment));
        migrator = new Migrator(replicaEnvironment, store, replica, settings.replica, new Access());
        migrations = new MigrationCommands(migrator, settings);
        discovery = new Discovery(
                settings,
                me,
                contact -> mapEnvironment.execute(() -> mapService.addContact(contact)),
                contact -> mapEnvironment.execute(() -> mapService.removeContact(contact)),
                (copy, isPresent) -> replicaEnvironment.execute(() -> replica.notePresence(copy, isPresent)));
        topology = Topology.unconfirmed(mapService.map(), settings.me);
    }

    /** A copy drops another shard's entries. Only a founded map may cause that, and not a slip in the node list. */
    private static void checkStoredShard(@Nullable Journal journal, @Nullable ClusterMap map, Address me) {
        ShardState listed = map == null || map.isFounded() ? null : map.shardAt(me);
        if (journal != null && listed != null && journal.origin().trust() != Journal.Trust.NONE) {
            checkArgument(
                    listed.label().equals(journal.origin().label()),
                    "it holds shard %s, and the node list makes this node shard %s",
                    journal.origin().label(),
                    listed.label());
        }
    }

    /** Call this once the node listens, so that no earlier run can still be at its address. */
    public void start(Metrics metrics) {
        ReplicaCounters counters = replica.counters();
        metrics.counter("failovers", "Times that this node replaced a failed primary", counters.failovers::get);
        metrics.counter(
                "empty_restarts", "Times that this node restarted its shard with no keys", counters.emptyRestarts::get);
        metrics.counter("full_copies", "Full copies that this node began to receive", counters.fullCopies::get);
        metrics.counter(
                "digest_mismatches", "Times that this copy differed from the primary", counters.digestMismatches::get);
        metrics.gauge(
                "position",
                "Bytes of the shard's change stream that this copy holds",
                () -> replica.status().position());
        metrics.gauge(
                "lag_bytes",
                "How far this copy, or a primary's slowest, is behind",
                () -> replica.status().lagBytes());
        metrics.gauge("map_epoch", "The epoch of the cluster map", () -> topology.epoch());
        metrics.gauge(
                "map_majority",
                "Whether the map has a majority",
                () -> mapService.view().hasMajority() ? 1 : 0);
        metrics.gauge(
                "map_spare_votes",
                "How many more voters could fail and leave the map a majority",
                () -> mapService.view().spareVotes());
        metrics.gauge(
                "copies",
                "The nodes of this node's shard",
                () -> ofOwnShard(shard -> shard.members().size()));
        metrics.gauge(
                "copies_in_sync",
                "Those of them that are in sync",
                () -> ofOwnShard(
                        shard -> shard.standsAlone() ? 1 : shard.inSync().size()));
        metrics.gauge("hazelcast_members", "Members that Hazelcast sees", discovery::members);
        ClusterMap first = mapService.map();
        ShardState mine = first == null || !first.isFounded() ? null : first.shardAt(settings.me);
        if (journal == null && mine != null && mine.standsAlone() && settings.me.equals(mine.server())) {
            counters.emptyRestarts.incrementAndGet();
            LOG.warn("Shard {} has no other copy, and restarts empty", mine.label());
        }
        mapEnvironment.execute(mapService::start);
        settings.join.forEach(seed -> discovery.lookUp(context.owner(), seed));
    }

    @Override
    public Topology topology() {
        return topology;
    }

    @Override
    public ChangeFeed changes() {
        return replica.changes();
    }

    @Override
    public Stamps stamps() {
        return replica.stamps();
    }

    @Override
    public @Nullable ServingCopy serving() {
        return replica.serving();
    }

    @Override
    public @Nullable Address nodeWithoutSegments() {
        return mapService.view().withoutSegments();
    }

    @Override
    public CommitGate newGate(Executor loop) {
        return replica.newGate(loop);
    }

    @Override
    public @Nullable String whyNotReady() {
        Topology view = topology;
        ReplicaStatus status = replica.status();
        if (view.map == null || !view.isConfirmed) {
            return view.map == null ? "it has not joined a cluster yet" : "it is still starting";
        }
        if (!status.isReady() || status.role() == ReplicaStatus.Role.SOLE) {
            return status.isReady() ? null : "its copy is not in sync";
        }
        // Or a rolling restart without data directories could take the next voter before this one counts again.
        return mapService.view().isVoteSettled() ? null : "it is not a voter yet";
    }

    @Override
    public Map<String, String> stats() {
        Map<String, String> stats = new LinkedHashMap<>();
        MapView view = mapService.view();
        ClusterMap map = topology.map;
        ShardState mine = map == null ? null : map.shardAt(settings.me);
        stats.put("role", replica.status().role().name().toLowerCase(Locale.ROOT));
        stats.put("shard", mine == null ? "" : mine.label());
        stats.put("in_sync", mine == null ? "" : list(mine.inSync()));
        stats.put("voters", map == null || !map.isFounded() ? "" : list(map.voters()));
        stats.put("map_leader", Objects.toString(view.leader(), ""));
        stats.put("neighbours", list(view.others()));
        ReplicaStatus.Waiting waiting = replica.status().waiting();
        if (waiting != null) {
            stats.put("waiting_because", waiting.reason());
            stats.put("disk_holds", waiting.disk());
        }
        stats.putAll(migrations.stats(map, view));
        return stats;
    }

    @Override
    public void execute(Command command, Consumer<Reply> done) {
        if (command instanceof Command.Replica message && !MapService.isFor(message.blob())) {
            replicaEnvironment.enter(() -> answer(message.blob(), done));
        } else if (command instanceof Command.Replica message) {
            onMapThread(() -> new Reply.Blob(mapService.handle(message.blob())), done);
        } else if (command instanceof Command.AdminOrder order && order.opcode() == Opcode.FAILOVER) {
            replicaEnvironment.enter(() -> {
                String refusal = order.argument().equals(Command.AdminOrder.ACCEPT_DATA_LOSS)
                        ? replica.abandonLostCopies()
                        : replica.handOver();
                done.accept(refusal == null ? Reply.Status.OK : new Reply.Failure(ErrorCode.REFUSED, refusal));
            });
        } else if (command instanceof Command.AdminOrder order) {
            onMapThread(() -> changeVoters(order), done);
        } else {
            // The migrator answers while it takes a map. The answer waits until STATS and the workers have that map
            // too.
            Consumer<Reply> afterTheMap = reply -> replicaEnvironment.execute(() -> done.accept(reply));
            replicaEnvironment.enter(() -> migrations.execute(command, afterTheMap));
        }
    }

    @Override
    public boolean leave() {
        Duration maxWait = settings.replica.failureTimeout();
        if (!awaitOn(
                replicaEnvironment,
                replica::leave,
                Comparators.max(maxWait.multipliedBy(TIMEOUTS_TO_LEAVE), TIME_TO_LEAVE))) {
            LOG.warn("Stopping before the shard has let this node go");
        }
        boolean isLastCopy = CompletableFuture.supplyAsync(replica::isLastCopy, replicaEnvironment)
                .completeOnTimeout(true, maxWait.toMillis(), MILLISECONDS)
                .join();
        awaitOn(mapEnvironment, mapService::leave, maxWait.dividedBy(2));
        return isLastCopy;
    }

    @Override
    public void close() {
        mapEnvironment.stop();
        replicaEnvironment.stop();
        context.runOnContext(ignored -> links.close());
        MoreExecutors.shutdownAndAwaitTermination(mapThread, CLOSE_SECONDS, SECONDS);
        discovery.close();
    }

    /** The replica and the migrator get a map before the workers do, so that they never route to a role that has not begun. */
    private void onMap(ClusterMap map) {
        replicaEnvironment.execute(() -> {
            replica.onMap(map);
            migrator.onMap(map);
            topology = topology.next(map, replica.servesAlone());
        });
        discovery.onMap(map);
    }

    private Reply changeVoters(Command.AdminOrder order) {
        if (order.opcode() == Opcode.FORGET) {
            mapService.forget(Address.parse(order.argument()));
        } else {
            mapService.recover(Splitter.on(',')
                    .omitEmptyStrings()
                    .splitToStream(order.argument())
                    .map(Address::parse)
                    .collect(toSet()));
        }
        return Reply.Status.OK;
    }

    private void answer(byte[] message, Consumer<Reply> done) {
        if (Migrator.isFor(message)) {
            done.accept(attempt(() -> new Reply.Blob(migrator.handle(message))));
            return;
        }
        Reply outcome = attempt(() -> {
            replica.handle(message, reply -> done.accept(new Reply.Blob(reply)));
            return Reply.Status.OK;
        });
        if (outcome instanceof Reply.Failure) {
            done.accept(outcome);
        }
    }

    private void onMapThread(Supplier<Reply> work, Consumer<Reply> done) {
        if (!mapRequests.tryAcquire()) {
            done.accept(new Reply.Failure(ErrorCode.BUSY, "the map is waiting for its disk"));
            return;
        }
        mapEnvironment.execute(() -> {
            mapRequests.release();
            done.accept(attempt(work));
        });
    }

    private static Reply attempt(Supplier<Reply> work) {
        try {
            return work.get();
        } catch (IllegalArgumentException e) {
            return new Reply.Failure(ErrorCode.BAD_REQUEST, Text.causeOf(e));
        } catch (RuntimeException e) {
            return new Reply.Failure(ErrorCode.REFUSED, Text.causeOf(e));
        }
    }

    /** Asks again and again on a state machine's thread, and returns whether the answer became yes in time. */
    private static boolean awaitOn(Environment environment, BooleanSupplier step, Duration maxWait) {
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        environment.execute(() -> poll(environment, step, result));
        return result.completeOnTimeout(false, maxWait.toMillis(), MILLISECONDS).join();
    }

    private static void poll(Environment environment, BooleanSupplier step, CompletableFuture<Boolean> result) {
        if (result.isDone() || step.getAsBoolean()) {
            result.complete(true);
        } else {
            environment.schedule(() -> poll(environment, step, result), LEAVE_POLL);
        }
    }

    private int ofOwnShard(ToIntFunction<ShardState> figure) {
        ClusterMap map = topology.map;
        ShardState mine = map == null ? null : map.shardAt(settings.me);
        return mine == null ? 0 : figure.applyAsInt(mine);
    }

    private static String list(List<?> items) {
        return items.stream().map(Object::toString).collect(joining(","));
    }

    private final class Access implements MapAccess {
        @Override
        public void propose(MapChange.Proposal change) {
            mapEnvironment.execute(() -> mapService.propose(change));
        }

        @Override
        public MapView view() {
            return mapService.view();
        }
    }
}
