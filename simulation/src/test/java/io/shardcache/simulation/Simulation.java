package io.shardcache.simulation;

import static io.shardcache.simulation.World.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;

/** One seeded run: faults under load while the promises are checked, then calm, after which all copies must be the same. */
public class Simulation implements LongConsumer {
    private static final List<String> LAYOUTS =
            List.of("a:n:1;n:2", "a:n:1;n:2;n:3", "a:n:1;n:2;n:3", "a:n:1;n:2,b:n:3;n:4");

    @Override
    public final void accept(long seed) {
        try (World world = create(seed, new SplittableRandom(~seed))) {
            run(seed, world);
        } catch (RuntimeException | AssertionError e) {
            throw new AssertionError("seed " + seed + ": " + e, e);
        }
    }

    World create(long seed, SplittableRandom shape) {
        return new World(
                seed,
                LAYOUTS.get(shape.nextInt(LAYOUTS.size())),
                shape.nextInt(3),
                shape.nextBoolean() ? 8 << 10 : 1 << 20);
    }

    /** Starts whatever else happens to the cluster, and returns what brings that to an end. */
    Runnable meddle(long seed, World world, Clients clients) {
        return () -> {};
    }

    boolean hasFaults(long seed) {
        return true;
    }

    /** Each key must be on all the copies of its shard, the same on each, and nowhere else. */
    static void assertKeysAreInPlace(World world) {
        ClusterMap map = world.maps.newest();
        for (Machine machine : world.machines) {
            ShardState shard = map.shardAt(machine.address);
            if (machine.run == null) {
                continue;
            }
            Machine server = shard == null ? machine : world.at(shard.server());
            Map<Key, List<Object>> content = contentOf(machine.run.memory, server);
            if (!content.equals(contentOf(server.run.memory, server))) {
                throw new Violation(machine.address + " differs from the primary");
            }
            for (Key key : content.keySet()) {
                // An old log that is put back as a shard's best disk has the keys that the shard owned then.
                if (shard == null
                        || (!world.maps.ownerOf(key, map).equals(shard.label())
                                && !world.maps.hasResumedAnOldLog(shard))) {
                    throw new Violation(
                            machine.address + " holds " + new String(key.bytes(), UTF_8) + " of another shard");
                }
            }
        }
    }

    /** In half of the runs, each node has timers of its own. Those with one time for all are the first release's. */
    private static void mixSettings(World world) {
        ReplicaOptions usual = world.options;
        ReplicaOptions released = new ReplicaOptions(Duration.ofSeconds(2), usual.backlogBytes());
        List<ReplicaOptions> choices = List.of(
                usual,
                released,
                usual.withLease(Duration.ofMillis(150)),
                usual.withLease(Duration.ofMillis(1500)),
                released.withLease(usual.lease()),
                new ReplicaOptions(Duration.ofSeconds(1), usual.backlogBytes()));
        if (world.random.nextBoolean()) {
            world.machines.forEach(machine -> machine.options = world.pick(choices));
        }
    }

    private void run(long seed, World world) {
        mixSettings(world);
        world.machines.forEach(machine -> world.after(world.random.nextLong(2 * SECOND), machine::start));
        Clients clients = new Clients(world, 4 * world.layout.shards().size()).start();
        new SweepAudit(world, clients).nextRound();
        SegmentAudit segments = new SegmentAudit(world, clients);
        // Once all copies of a shard have stopped, stamps rest on the clocks, which the faults set back at will.
        if (world.machines.get(0).log == null) {
            new StampAudit(world, clients).next();
        }
        Faults faults = new Faults(world);
        if (hasFaults(seed)) {
            world.after(world.random.nextLong(5 * SECOND), faults::start);
        }
        Runnable stopMeddling = meddle(seed, world, clients);
        world.runFor(25 * SECOND);
        faults.heal();
        stopMeddling.run();
        // Long enough for every pause and planned stop to have ended.
        world.runFor(8 * SECOND);
        world.runUntil("the cluster to heal under load", world.healingTime, world::isWhole);
        long healedAt = world.now();
        world.runUntil("writes to succeed", 10 * SECOND, () -> clients.hasWrittenEveryRegisterSince(healedAt));
        clients.stop();
        world.runFor(SECOND);
        world.runUntil("the cluster to rest", 30 * SECOND, world::isWhole);
        clients.audit();
        segments.finish();
        assertKeysAreInPlace(world);
        world.disks.check();
    }

    /** Leaves out what has expired on the primary, and waits there to be swept. */
    private static Map<Key, List<Object>> contentOf(Store store, Machine primary) {
        Map<Key, List<Object>> content = new HashMap<>();
        for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; ) {
            cursor = store.scan(cursor, entry -> {
                if (entry.deadline() == Entry.NEVER || entry.deadline() > primary.run.clock.millis()) {
                    content.put(entry.key(), Clients.fieldsOf(entry));
                }
                return true;
            });
        }
        return content;
    }
}
