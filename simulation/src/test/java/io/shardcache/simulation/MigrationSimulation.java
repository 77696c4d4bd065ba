package io.shardcache.simulation;

import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;

/** A run with the same faults, in which an operator keeps reshaping the cluster. Shards of one node take part too. */
public class MigrationSimulation extends Simulation {
    private static final List<String> LAYOUTS =
            List.of("a:n:1", "a:n:1,b:n:2", "a:n:1,b:n:2,c:n:3", "a:n:1;n:2", "a:n:1;n:2,b:n:3", "a:n:1;n:2,b:n:3;n:4");

    /** What all runs so far have covered. */
    final Set<String> covered = ConcurrentHashMap.newKeySet();

    @Override
    World create(long seed, SplittableRandom shape) {
        return new World(
                seed,
                LAYOUTS.get(shape.nextInt(LAYOUTS.size())),
                shape.nextInt(1, 4),
                shape.nextBoolean() ? 8 << 10 : 1 << 20);
    }

    @Override
    Runnable meddle(long seed, World world, Clients clients) {
        Reshaper operator = new Reshaper(world);
        operator.start();
        return () -> {
            operator.finish();
            covered.addAll(operator.covered);
        };
    }
}
