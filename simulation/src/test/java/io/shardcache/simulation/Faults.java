package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;

import com.google.common.collect.Sets;
import io.shardcache.replica.ReplicaStatus;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import java.util.Set;
import java.util.SplittableRandom;

/** Breaks things at random, and mends each of them a while later. */
final class Faults {
    private final World world;
    private final SplittableRandom random;

    private boolean isOver;

    Faults(World world) {
        this.world = world;
        random = world.random;
    }

    void start() {
        world.after(random.nextLong(3 * SECOND), () -> {
            if (!isOver) {
                inject(random.nextBoolean() ? world.pick(world.machines) : favourite());
                start();
            }
        });
    }

    void heal() {
        isOver = true;
        calmNetwork();
        world.cutLinks.clear();
        world.machines.forEach(Machine::start);
    }

    private Machine favourite() {
        String label = world.pick(world.maps.newest().allShards()).label();
        return world.maps.shard(label).server() == null ? world.pick(world.machines) : world.primaryOf(label);
    }

    private void inject(Machine victim) {
        long duration = random.nextLong(random.nextBoolean() ? SECOND : 7 * SECOND);
        Machine.Run run = victim.run;
        if (run == null) {
            return;
        }
        switch (random.nextInt(13)) {
            case 0, 1 -> {
                if (victim.log != null && random.nextInt(3) == 0) {
                    world.machines.forEach(Machine::crash);
                    world.machines.forEach(machine -> world.after(random.nextLong(1 + duration), machine::start));
                } else {
                    crash(victim, duration);
                }
            }
            case 2 -> {
                victim.pause(duration);
                maybeReportDeparture(run);
            }
            case 3, 4 -> {
                int directions = random.nextInt(1, 4);
                partition(duration, () -> world.cut(victim, (directions & 1) != 0, (directions & 2) != 0));
                maybeReportDeparture(run);
            }
            case 5 ->
                partition(
                        duration,
                        () -> world.cutLinks.add(new World.Link(victim.address, world.pick(world.machines).address)));
            case 6 -> {
                world.lossRate = random.nextDouble(0.3);
                world.repeatRate = random.nextDouble(0.3);
                world.maxDelay = random.nextLong(MILLISECOND, 400 * MILLISECOND);
                world.after(duration, this::calmNetwork);
            }
            case 7 -> victim.wallClockOffsetMillis = random.nextLong(-5000, 5000) * (random.nextInt(4) == 0 ? 1000 : 1);
            case 8 -> run.execute(run.replica::handOver);
            case 9 -> victim.stop(() -> world.after(duration, victim::start));
            case 10 -> corrupt(run);
            case 11 -> {
                world.takesNoData.add(victim.address);
                world.after(duration, () -> world.takesNoData.remove(victim.address));
            }
            default -> {
                // A backup falls behind and is dropped, and then the primary fails.
                world.replicasOf(world.pick(world.maps.newest().allShards()).label()).stream()
                        .filter(other -> other != victim)
                        .limit(1)
                        .forEach(other -> other.pause(3 * SECOND));
                world.after(random.nextLong(2 * SECOND, 3 * SECOND), () -> victim.pause(isOver ? 0 : duration));
            }
        }
    }

    private void crash(Machine victim, long duration) {
        maybeReportDeparture(victim.run);
        if (random.nextInt(3) == 0 && world.mayLoseDirectory(victim)) {
            victim.emptyDirectory();
            if (victim.log != null) {
                victim.replaceLog(new FakeLog(random.nextLong()));
            }
        }
        victim.crash();
        world.after(duration, victim::start);
    }

    private void partition(long duration, Runnable cut) {
        Set<World.Link> before = Set.copyOf(world.cutLinks);
        cut.run();
        Set<World.Link> added = Set.copyOf(Sets.difference(world.cutLinks, before));
        if (random.nextBoolean()) {
            world.refusingLinks.addAll(added);
        }
        world.after(duration, () -> {
            world.cutLinks.removeAll(added);
            world.refusingLinks.removeAll(added);
        });
    }

    /** Hazelcast may be right or wrong, and may tell some nodes and not others. */
    private void maybeReportDeparture(Machine.Run departed) {
        for (Machine machine : world.machines) {
            Machine.Run run = machine.run;
            if (run != null && random.nextBoolean()) {
                run.execute(() -> run.replica.notePresence(departed.me, false));
            }
        }
    }

    private void corrupt(Machine.Run run) {
        Key key = Clients.key("noise" + random.nextInt(200));
        if (run.replica.status().role() == ReplicaStatus.Role.BACKUP
                && run.replica.serving() == null
                && run.map.shardAt(run.me.address()).label().equals(world.maps.ownerOf(key, run.map))) {
            run.store.update(key, Update.set(new byte[] {-1}, Entry.NEVER));
        }
    }

    private void calmNetwork() {
        world.lossRate = 0;
        world.repeatRate = 0;
        world.maxDelay = 2 * MILLISECOND;
    }
}
