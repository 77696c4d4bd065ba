package io.shardcache.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Throwables;
import com.google.common.collect.Lists;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** {@code -Dseeds=10000} runs more, and {@code -DfirstSeed=N -Dseeds=1 -Dtest.log=INFO} shows one. */
@Timeout(value = 2, unit = TimeUnit.HOURS)
class SimulationTest {
    private static final long SEEDS = Long.getLong("seeds", Boolean.getBoolean("long") ? 200 : 4);

    @Test
    void promisesHoldThroughFaultsAndCopiesAgreeAfterThem() {
        assertThat(failuresOf(new Simulation())).isEmpty();
    }

    @Test
    void promisesHoldThroughMigrationsThatEndOrAbortAtEveryStep() {
        MigrationSimulation simulation = new MigrationSimulation();

        assertThat(failuresOf(simulation)).isEmpty();
        assumeTrue(SEEDS >= 200, "too few runs to cover every step");
        assertThat(simulation.covered)
                .contains("DONE from switching", "DONE from half switched", "DONE from held", "DONE from copying")
                .containsAll(Lists.transform(
                        List.of("starting", "copying", "half copied", "held"), step -> "END while " + step))
                .containsAll(Lists.transform(
                        List.of("starting", "copying", "half copied", "held", "switching", "half switched"),
                        step -> "ABORTED from " + step));
    }

    @Test
    void promisesHoldWithLogsAlthoughAllNodesAreKilledAtOnce() {
        assertThat(failuresOf(new LogSimulation())).isEmpty();
    }

    @Test
    void noAccidentMakesTheClusterDestroyItsBestDisk() {
        AccidentSimulation simulation = new AccidentSimulation();
        assertThat(failuresOf(simulation)).isEmpty();
        assumeTrue(SEEDS >= 200, "too few runs to cover every accident");
        assertThat(simulation.covered)
                .contains(
                        "a loss of power",
                        "a lost log",
                        "an old log",
                        "a lost directory",
                        "an old directory",
                        "the operator");
    }

    @Test
    void aSeedAlwaysGivesTheSameRun() {
        Supplier<List<Object>> run = () -> {
            try (World world = new World(7, "a:n:1;n:2,b:n:3", 2, 8 << 10).startAll()) {
                Clients clients = new Clients(world, 4).start();
                new Faults(world).start();
                new Reshaper(world).start();
                world.runFor(60 * World.SECOND);
                return List.of(clients.acknowledgedWrites, world.maps.newest(), world.random.nextLong());
            }
        };

        assertThat(run.get()).isEqualTo(run.get());
    }

    private static List<String> failuresOf(Simulation simulation) {
        long first = Long.getLong("firstSeed", 0);
        return LongStream.range(first, first + SEEDS)
                .parallel()
                .mapToObj(seed -> catchThrowableOfType(AssertionError.class, () -> simulation.accept(seed)))
                .filter(Objects::nonNull)
                .map(failure -> failure.getMessage() + " at "
                        + Throwables.getRootCause(failure).getStackTrace()[0])
                .toList();
    }
}
