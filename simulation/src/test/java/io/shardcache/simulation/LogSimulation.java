package io.shardcache.simulation;

import java.util.SplittableRandom;

/** A run with migrations in which every node has a log, and now and then all nodes are killed at once. */
public final class LogSimulation extends MigrationSimulation {
    @Override
    World create(long seed, SplittableRandom shape) {
        return super.create(seed, shape).withLogs();
    }
}
