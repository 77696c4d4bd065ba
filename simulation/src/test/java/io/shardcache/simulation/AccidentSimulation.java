package io.shardcache.simulation;

import java.util.SplittableRandom;

/** A run with logs and {@link Accidents}. Half of the runs have the other faults too, and a third have migrations. */
public final class AccidentSimulation extends MigrationSimulation {
    @Override
    World create(long seed, SplittableRandom shape) {
        return (migrates(seed) ? super.create(seed, shape) : new Simulation().create(seed, shape)).withLogs();
    }

    @Override
    boolean hasFaults(long seed) {
        return seed % 2 == 0;
    }

    @Override
    Runnable meddle(long seed, World world, Clients clients) {
        // A copy whose disk was full is tried again only after fifteen of the longest time-outs.
        world.healingTime = 90 * World.SECOND;
        world.disks.start(clients);
        Accidents accidents = new Accidents(world, covered);
        accidents.start();
        Runnable stopMigrating = migrates(seed) ? super.meddle(seed, world, clients) : () -> {};
        return () -> {
            accidents.finish();
            stopMigrating.run();
        };
    }

    private static boolean migrates(long seed) {
        return seed % 3 == 0;
    }
}
