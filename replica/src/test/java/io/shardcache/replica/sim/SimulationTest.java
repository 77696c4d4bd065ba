package io.shardcache.replica.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class SimulationTest {
    /** {@code -Dseeds=10000} runs more, and {@code -DfirstSeed=N -Dseeds=1 -Dtest.log=INFO} shows one. */
    @Test
    @Timeout(value = 2, unit = TimeUnit.HOURS)
    void promisesHoldThroughFaultsAndCopiesAgreeAfterThem() {
        long first = Long.getLong("firstSeed", 0);
        List<String> failures = LongStream.range(first, first + Long.getLong("seeds", 300))
                .parallel()
                .mapToObj(seed -> catchThrowableOfType(AssertionError.class, () -> new Simulation().accept(seed)))
                .filter(Objects::nonNull)
                .map(failure ->
                        failure.getMessage() + " at " + failure.getCause().getStackTrace()[0])
                .toList();

        assertThat(failures).isEmpty();
    }

    @Test
    void aSeedAlwaysGivesTheSameRun() {
        Supplier<List<Object>> run = () -> {
            try (World world = new World(7, "a:n:1;n:2;n:3", 1, 8 << 10).startAll()) {
                Clients clients = new Clients(world, "a").start();
                new Faults(world).start();
                world.runFor(30 * World.SECOND);
                return List.of(clients.acknowledgedWrites, world.maps.newest(), world.random.nextLong());
            }
        };

        assertThat(run.get()).isEqualTo(run.get());
    }
}
