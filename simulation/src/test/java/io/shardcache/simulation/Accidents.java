package io.shardcache.simulation;

import static io.shardcache.simulation.World.SECOND;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.replica.ReplicaOptions;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;

/** What befalls machines with logs: stops and boots in any order, and disks that are cut short, lost, old, full or hung. */
final class Accidents {
    private static final long OPERATORS_PATIENCE = 15 * SECOND;

    /** What an earlier backup of a machine holds. */
    private record Backup(FakeLog log, FakeDirectory directory) {}

    private final World world;
    private final SplittableRandom random;
    private final Set<String> covered;
    private final Map<Machine, Backup> backups = new HashMap<>();

    /** Some runs have no such fault, so that they must recover without an operator. */
    private final boolean replacesLogs;

    private boolean isOver;

    Accidents(World world, Set<String> covered) {
        this.world = world;
        this.covered = covered;
        random = world.random;
        replacesLogs = random.nextInt(3) > 0;
    }

    void start() {
        world.maps.observe(this::cutPowerAfterAMove);
        injectNowAndThen();
    }

    private void injectNowAndThen() {
        world.after(random.nextLong(2 * SECOND, 7 * SECOND), () -> {
            if (!isOver) {
                inject(world.pick(world.maps.newest().allShards()));
                injectNowAndThen();
            }
        });
    }

    /** Chance alone would seldom hit the second in which a new copy is the only one, and has not yet synced by itself. */
    private void cutPowerAfterAMove(ClusterMap previous, ClusterMap next) {
        for (ShardState shard : next.shards()) {
            ShardState before = previous.shardLabelled(shard.label());
            if (before != null
                    && before.inSync().stream()
                            .map(Copy::address)
                            .anyMatch(node -> !shard.isInSync(node) && !shard.wants(node))
                    && random.nextBoolean()) {
                shard.members().forEach(node -> world.after(0, () -> takeDown(world.at(node), 0)));
            }
        }
    }

    /** An operator accepts the loss where a shard waits for a log that is gone, and asks any of its nodes. */
    void finish() {
        isOver = true;
        world.after(OPERATORS_PATIENCE, () -> {
            for (ShardState shard : world.maps.newest().allShards()) {
                Machine.Run asked = world.at(world.pick(shard.members())).run;
                if (asked != null && world.maps.hasLostALog(shard) && asked.replica.abandonLostCopies() == null) {
                    covered.add("the operator");
                }
            }
            finish();
        });
    }

    private void inject(ShardState shard) {
        List<Machine> copies = world.replicasOf(shard.label());
        Machine victim = shard.server() != null && random.nextBoolean() ? world.at(shard.server()) : world.pick(copies);
        long duration = random.nextLong(random.nextBoolean() ? SECOND : 7 * SECOND);
        copies.stream()
                .filter(machine -> random.nextInt(3) == 0)
                .forEach(machine -> backups.put(machine, new Backup(machine.log.copy(), machine.disk.copy())));
        switch (random.nextInt(8)) {
            case 0 -> victim.hangDisk(duration, random.nextBoolean());
            case 1 ->
                (random.nextBoolean() ? world.machines : List.of(victim))
                        .forEach(machine -> machine.failDisk(duration));
            case 2 -> takeDown(victim, random.nextInt(3));
            case 3 -> world.machines.forEach(machine -> takeDown(machine, 0));
            default -> {
                // All in one way or each in its own, and at once or one after the other.
                int way = random.nextInt(4);
                long spread = random.nextBoolean() ? 1 : 3 * SECOND;
                copies.forEach(machine -> world.after(
                        random.nextLong(spread), () -> takeDown(machine, way < 3 ? way : random.nextInt(3))));
            }
        }
    }

    private void takeDown(Machine machine, int way) {
        if (isOver || machine.run == null) {
            return;
        }
        if (way == 0) {
            covered.add("a loss of power");
            machine.losePower();
            bringBack(machine);
        } else if (way == 1) {
            machine.stop(() -> bringBack(machine));
        } else {
            // Whether the map can do without its vote is known only while it runs.
            boolean isWholeDirectory = replacesLogs && random.nextBoolean() && world.mayLoseDirectory(machine);
            machine.crash();
            if (isWholeDirectory) {
                replaceLog(machine, true);
            }
            bringBack(machine);
        }
    }

    private void bringBack(Machine machine) {
        if (replacesLogs && !isOver && random.nextInt(4) == 0) {
            replaceLog(machine, false);
        }
        if (random.nextInt(4) == 0) {
            machine.options =
                    new ReplicaOptions(Duration.ofSeconds(1L << random.nextInt(3)), world.options.backlogBytes());
        }
        world.after(random.nextLong(random.nextBoolean() ? SECOND : 12 * SECOND), machine::start);
    }

    private void replaceLog(Machine machine, boolean isWholeDirectory) {
        Backup backup = backups.remove(machine);
        covered.add((backup == null ? "a lost " : "an old ") + (isWholeDirectory ? "directory" : "log"));
        machine.replaceLog(backup == null ? new FakeLog(random.nextLong()) : backup.log());
        if (isWholeDirectory && backup == null) {
            machine.emptyDirectory();
        } else if (isWholeDirectory) {
            machine.disk = backup.directory();
        }
    }
}
