package io.shardcache.simulation;

import io.shardcache.cluster.MapService;
import io.shardcache.cluster.MapView;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.migration.Migrator;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.LeaseFile;
import io.shardcache.replica.MapAccess;
import io.shardcache.replica.Replica;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A place where a node runs: an address, a disk, and clocks that are each a little off. */
final class Machine {
    private static final Logger LOG = LoggerFactory.getLogger(Machine.class);

    final Address address;

    FakeDirectory disk = new FakeDirectory(this::isDiskFailing);
    ReplicaOptions options;
    /** Null if its store is in memory alone. */
    FakeLog log;

    long wallClockOffsetMillis;
    long memoryBytes = 2 << 20;

    /** The list that it is started with; null to join. */
    NodeList nodes;
    /** All so far, the latest last. */
    final List<Run> runs = new ArrayList<>();

    /** Null while it is down. */
    Run run;

    private final World world;
    private final double clockRate;
    private long diskFailsUntil;
    private long diskHangsUntil;
    private long mapThreadHangsUntil;

    Machine(World world, Address address) {
        this.world = world;
        this.address = address;
        options = world.options;
        nodes = world.layout.shardAt(address).isPresent() ? world.layout : null;
        clockRate = world.random.nextDouble(0.97, 1.03);
    }

    void start() {
        if (run == null) {
            trace("starts");
            run = new Run();
            runs.add(run);
            run.begin();
        }
    }

    void crash() {
        if (run != null) {
            world.disks.acrossFault(this::end);
        }
    }

    /** Gives up its roles first, as on SIGTERM. */
    void stop(Runnable then) {
        stop(run, then, 0);
    }

    private void stop(Run stopping, Runnable then, int attempt) {
        stopping.execute(() -> {
            if ((stopping.replica.leave() && stopping.mapService.leave()) || attempt == 40) {
                crash();
                then.run();
            } else {
                world.after(100 * World.MILLISECOND, () -> stop(stopping, then, attempt + 1));
            }
        });
    }

    /** The node ends, and its log keeps only some of what was not synced. */
    void losePower() {
        if (run != null) {
            trace("loses power");
            world.maps.noteLoss(this);
            world.disks.acrossPowerCut(() -> {
                end();
                log.losePower(world.random.nextInt(1 + log.written.size() - log.synced));
            });
        }
    }

    /** The node ends, and will find another log in place of its own. */
    void replaceLog(FakeLog other) {
        trace("gets another log");
        world.maps.noteLoss(this);
        world.maps.noteReplacedLog(this);
        world.disks.acrossFault(() -> {
            end();
            log = other;
        });
    }

    void emptyDirectory() {
        disk = new FakeDirectory(this::isDiskFailing);
    }

    void failDisk(long duration) {
        trace("has a full disk for " + duration / World.MILLISECOND + " ms");
        diskFailsUntil = Math.max(diskFailsUntil, world.now() + duration);
    }

    /** If the map's files are on the same disk, the map's thread hangs with it. */
    void hangDisk(long duration, boolean hasTheMap) {
        trace("has a hung disk for " + duration / World.MILLISECOND + " ms");
        diskHangsUntil = Math.max(diskHangsUntil, world.now() + duration);
        mapThreadHangsUntil = hasTheMap ? diskHangsUntil : mapThreadHangsUntil;
    }

    boolean isDiskFailing() {
        return world.now() < diskFailsUntil;
    }

    boolean takesWrites() {
        return !isDiskFailing() && world.now() >= diskHangsUntil;
    }

    /** Whether it has the key in a copy of that shard. A full copy that is half done is none. */
    Predicate<Key> holdingsOf(String label) {
        Journal.Origin origin = run == null ? log.origin() : run.store.journal().origin();
        if (origin.trust() == Journal.Trust.NONE || !origin.label().equals(label)) {
            return key -> false;
        }
        return run == null ? log.keys()::contains : key -> run.memory.peek(key, entry -> {});
    }

    private void end() {
        if (run != null) {
            if (log == null) {
                world.maps.noteLoss(this);
            }
            trace("ends");
            run.store.close();
            run = null;
        }
    }

    void afterWhileRunning(Run running, long delay, Runnable task) {
        world.after(delay, () -> {
            if (run == running) {
                task.run();
            }
        });
    }

    private void trace(String event) {
        LOG.info("At {} ms, {} {}", world.now() / World.MILLISECOND, address, event);
    }

    void pause(long duration) {
        if (run != null) {
            trace("pauses for " + duration / World.MILLISECOND + " ms");
            run.pausedUntil = Math.max(run.pausedUntil, world.now() + duration);
        }
    }

    @Override
    public String toString() {
        return address + (run == null ? " down" : " " + run.replica.status() + " " + run.mapService.view());
    }

    /** One life of the node's process: the real map service, replica, migrator, router and store, wired as a node wires them. */
    final class Run implements Environment, MapAccess {
        private final long startedAt = world.now();
        private final MapThread mapThread = new MapThread();
        final InstantSource clock = () ->
                Instant.ofEpochMilli(1_800_000_000_000L + world.now() / World.MILLISECOND + wallClockOffsetMillis);
        final Store memory = new MemoryStore(memoryBytes, WhenFull.EVICT, clock, new SplittableRandom(0));
        final Store store = log == null ? memory : new LoggedStore(memory, log, this);
        final Copy me = Copy.ofRun(address, log == null ? world.random.nextLong() : log.run, world.random);
        final Replica replica = new Replica(this, clock, store, me, options, this, new LeaseFile(disk, mapThread));
        final Migrator migrator = new Migrator(this, store, replica, options, this);
        final CommitGate gate = replica.newGate(this);
        final SimulatedRouter router = new SimulatedRouter(world, this);
        final MapService mapService;

        /** The map that the replica has. */
        ClusterMap map;

        private final Deque<Runnable> asleep = new ArrayDeque<>();
        private final Map<List<Object>, Boolean> refusals = new HashMap<>();
        private long pausedUntil;

        Run() {
            mapService = new MapService(mapThread, disk, address, nodes, this::onMap);
        }

        Machine machine() {
            return Machine.this;
        }

        void begin() {
            if (nodes == null) {
                mapService.addContact(world.layout.addresses().get(0));
            }
            mapService.start();
        }

        boolean isReady() {
            return replica.status().isReady()
                    && mapService.view().isVoteSettled()
                    && map != null
                    && map.epoch() == world.maps.newest().epoch();
        }

        private void handle(byte[] request, Consumer<byte[]> reply) {
            if (MapService.isFor(request)) {
                mapThread.enter(() -> reply.accept(mapService.handle(request)));
            } else if (Migrator.isFor(request)) {
                reply.accept(migrator.handle(request));
            } else {
                replica.handle(request, reply);
            }
        }

        private void onMap(ClusterMap next) {
            world.maps.note(next);
            execute(() -> {
                map = next;
                replica.onMap(next);
                migrator.onMap(next);
                router.onMap(next);
            });
        }

        @Override
        public long nanos() {
            return (long) ((world.now() - startedAt) * clockRate);
        }

        @Override
        public void execute(Runnable task) {
            world.after(0, () -> enter(task));
        }

        @Override
        public void schedule(Runnable task, Duration delay) {
            world.after((long) (delay.toNanos() / clockRate) + 1, () -> enter(task));
        }

        /** A paused process finds its work waiting, still in order, when it wakes. */
        private void enter(Runnable task) {
            if (run != this) {
                return;
            }
            if (world.now() < pausedUntil) {
                asleep.add(task);
                if (asleep.size() == 1) {
                    world.after(pausedUntil - world.now(), this::wake);
                }
            } else {
                wake();
                task.run();
            }
        }

        private void wake() {
            if (world.now() < pausedUntil) {
                world.after(pausedUntil - world.now(), this::wake);
            }
            while (run == this && world.now() >= pausedUntil && !asleep.isEmpty()) {
                asleep.remove().run();
            }
        }

        @Override
        public void call(Address to, Lane lane, byte[] request, Consumer<byte[]> done) {
            AtomicBoolean isDone = new AtomicBoolean();
            BiConsumer<byte[], Boolean> end = (reply, isRefused) -> {
                if (!isDone.getAndSet(true)) {
                    refusals.put(List.of(to, lane), isRefused);
                    done.accept(reply);
                }
            };
            Consumer<byte[]> once = reply -> end.accept(reply, false);
            World.Link link = new World.Link(address, to);
            if (world.cutLinks.contains(link) && world.refusingLinks.contains(link)) {
                schedule(() -> end.accept(null, true), Duration.ofMillis(1));
            }
            schedule(() -> once.accept(null), options.failureTimeout());
            if (world.cannotCall.contains(address)) {
                return;
            }
            world.transmit(address, to, () -> {
                Run target = world.at(to).run;
                if (target == null || (lane == Lane.DATA && world.takesNoData.contains(to))) {
                    world.transmit(to, address, () -> enter(() -> end.accept(null, target == null)));
                    return;
                }
                Runnable arrival = () -> target.handle(
                        request, reply -> world.transmit(to, address, () -> enter(() -> once.accept(reply))));
                target.enter(() -> {
                    if (run == this || lane != Lane.DATA) {
                        arrival.run();
                    } else {
                        // A full copy may have been begun while its sender still had what the receiver gives up.
                        world.disks.acrossFault(arrival);
                    }
                });
            });
        }

        @Override
        public RandomGenerator random() {
            return world.random;
        }

        @Override
        public boolean wasRefused(Address to, Lane lane) {
            return refusals.getOrDefault(List.of(to, lane), false);
        }

        @Override
        public void propose(MapChange.Proposal change) {
            mapThread.execute(() -> mapService.propose(change));
        }

        @Override
        public MapView view() {
            return mapService.view();
        }

        /** The same process and network, on a thread that a disk can hold up. */
        private final class MapThread implements Environment {
            void enter(Runnable task) {
                if (world.now() < mapThreadHangsUntil) {
                    world.after(mapThreadHangsUntil - world.now(), () -> Run.this.enter(() -> enter(task)));
                } else {
                    task.run();
                }
            }

            @Override
            public long nanos() {
                return Run.this.nanos();
            }

            @Override
            public void execute(Runnable task) {
                Run.this.execute(() -> enter(task));
            }

            @Override
            public void schedule(Runnable task, Duration delay) {
                Run.this.schedule(() -> enter(task), delay);
            }

            @Override
            public void call(Address to, Lane lane, byte[] request, Consumer<byte[]> done) {
                Run.this.call(to, lane, request, reply -> enter(() -> done.accept(reply)));
            }

            @Override
            public boolean wasRefused(Address to, Lane lane) {
                return Run.this.wasRefused(to, lane);
            }

            @Override
            public RandomGenerator random() {
                return world.random;
            }
        }
    }
}
