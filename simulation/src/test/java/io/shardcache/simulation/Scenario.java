package io.shardcache.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;

/** A simulated cluster under load, for tests that each tell one story. The promises are checked throughout. */
abstract class Scenario {
    static final String PAIR = "a:n:1;n:2";
    static final String TRIO = "a:n:1;n:2;n:3";

    World world;
    Clients clients;

    void start(String layout, int spares, long backlogBytes) {
        world = new World(1, layout, spares, backlogBytes).startAll();
        clients = new Clients(world, 4 * world.layout.shards().size()).start();
        world.runFor(2 * World.SECOND);
    }

    void start(String layout, int spares) {
        start(layout, spares, 1 << 20);
    }

    void startWithLogs(String layout, int spares) {
        world = new World(1, layout, spares, 1 << 20).withLogs().startAll();
        clients = new Clients(world, 4).start();
        world.disks.start(clients);
        world.runFor(2 * World.SECOND);
    }

    @AfterEach
    void healAndAudit() {
        try (World ended = world) {
            ended.cutLinks.clear();
            awaitWhole();
            clients.stop();
            ended.runFor(World.SECOND);
            clients.audit();
            Simulation.assertKeysAreInPlace(ended);
            ended.disks.check();
        }
    }

    Machine primary() {
        return world.primaryOf("a");
    }

    Machine backup() {
        return world.at(world.maps.shard("a").inSync().get(1).address());
    }

    /** As on SIGTERM. Returns how long it took. */
    Duration stop(Machine machine) {
        machine.stop(() -> {});
        return Duration.ofNanos(world.runUntil("the stop", 30 * World.SECOND, () -> machine.run == null));
    }

    void awaitWhole() {
        world.runUntil("all copies to be in sync", 60 * World.SECOND, world::isWhole);
    }

    /** Lets replies on their way arrive, then returns how long it takes until another write is acknowledged. */
    Duration outage() {
        long began = world.now();
        world.runFor(50 * World.MILLISECOND);
        int before = clients.acknowledgedWrites;
        world.runUntil("a write", 30 * World.SECOND, () -> clients.acknowledgedWrites > before);
        return Duration.ofNanos(world.now() - began);
    }

    int writesDuring(long duration) {
        world.runFor(50 * World.MILLISECOND);
        int before = clients.acknowledgedWrites;
        world.runFor(duration);
        return clients.acknowledgedWrites - before;
    }

    void assertNothingWasLost() {
        assertThat(IntStream.range(0, 100)
                        .map(number -> world.maps.eraOf(Clients.key("key" + number), world.maps.newest())))
                .as("restarts with no keys")
                .containsOnly(0);
    }
}
