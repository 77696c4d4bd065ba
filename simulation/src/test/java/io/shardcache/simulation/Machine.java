package io.shardcache.simulation;

import io.shardcache.cluster.MapKeeper;
import io.shardcache.cluster.MapView;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.migration.Migrator;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.MapAccess;
import io.shardcache.replica.Replica;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** A place where a node runs: an address, a disk, and clocks that are each a little off. */
final class Machine {
    final Address address;

    Disk disk = Disk.inMemory();
    /** Null if its store is in memory alone. */
    FakeLog log;

    long wallClockOffsetMillis;
    long memoryBytes = 2 << 20;

    /** The list that it is started with; null to join. */
    NodeList nodes;
    /** Null while it is down. */
    Run run;

    private final World world;
    private final double clockRate;

    Machine(World world, Address address) {
        this.world = world;
        this.address = address;
        nodes = world.layout.shardAt(address).isPresent() ? world.layout : null;
        clockRate = world.random.nextDouble(0.97, 1.03);
    }

    void start() {
        if (run == null) {
            run = new Run();
            run.begin();
        }
    }

    void crash() {
        if (run != null) {
            if (log == null) {
                world.maps.noteLoss(run);
            }
            run.store.close();
            run = null;
        }
    }

    void pause(long duration) {
        if (run != null) {
            run.pausedUntil = Math.max(run.pausedUntil, world.now() + duration);
        }
    }

    @Override
    public String toString() {
        return address + (run == null ? " down" : " " + run.replica.status() + " " + run.keeper.view());
    }

    /** One life of the node's process: the real map keeper, replica, migrator and store, wired as a node wires them. */
    final class Run implements Environment, MapAccess {
        final InstantSource clock = () ->
                Instant.ofEpochMilli(1_800_000_000_000L + world.now() / World.MILLISECOND + wallClockOffsetMillis);
        final Store memory = new MemoryStore(memoryBytes, WhenFull.EVICT, clock, new SplittableRandom(0));
        final Store store = log == null ? memory : new LoggedStore(memory, log, this);
        final Copy me = Copy.ofRun(address, log == null ? world.random.nextLong() : log.run);
        final Replica replica = new Replica(this, clock, store, me, world.options, this);
        final Migrator migrator = new Migrator(this, store, replica, world.options, this);
        final CommitGate gate = replica.newGate(this);
        final MapKeeper keeper;

        /** The map that the replica has. */
        ClusterMap map;

        private final long startedAt = world.now();
        private final Deque<Runnable> asleep = new ArrayDeque<>();
        private long pausedUntil;

        Run() {
            keeper = new MapKeeper(this, disk, address, nodes, this::onMap);
        }

        void begin() {
            if (nodes == null) {
                keeper.addContact(world.layout.addresses().get(0));
            }
            keeper.start();
        }

        boolean isReady() {
            return replica.status().isReady()
                    && keeper.view().isSeated()
                    && map != null
                    && map.epoch() == world.maps.newest().epoch();
        }

        /** Whether it believes so. */
        boolean serves(Key key) {
            return (replica.serving() != null || replica.servesAlone())
                    && map.shardAt(address).label().equals(world.maps.ownerOf(key, map));
        }

        private void handle(byte[] request, Consumer<byte[]> reply) {
            if (MapKeeper.isFor(request) || Migrator.isFor(request)) {
                reply.accept(MapKeeper.isFor(request) ? keeper.handle(request) : migrator.handle(request));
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
            Consumer<byte[]> once = reply -> {
                if (!isDone.getAndSet(true)) {
                    done.accept(reply);
                }
            };
            schedule(() -> once.accept(null), world.options.failureTimeout());
            world.transmit(address, to, () -> {
                Run target = world.at(to).run;
                if (target == null || (lane == Lane.DATA && world.takesNoData.contains(to))) {
                    world.transmit(to, address, () -> enter(() -> once.accept(null)));
                    return;
                }
                target.enter(() -> target.handle(
                        request, reply -> world.transmit(to, address, () -> enter(() -> once.accept(reply)))));
            });
        }

        @Override
        public RandomGenerator random() {
            return world.random;
        }

        @Override
        public void propose(MapChange.Proposal change) {
            execute(() -> keeper.propose(change));
        }

        @Override
        public MapView view() {
            return keeper.view();
        }
    }
}
