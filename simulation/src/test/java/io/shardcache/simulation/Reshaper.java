package io.shardcache.simulation;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.migration.MigrationRequest;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;

/** An operator who keeps beginning migrations to random lists, and ends, aborts or paces them at random steps. */
final class Reshaper {
    private static final List<String> LABELS = List.of("a", "b", "c", "d");

    /** Each order that the map took, with the step that the migration was at, and each outcome. */
    final Set<String> covered = new TreeSet<>();

    private final World world;
    private final SplittableRandom random;
    private final double meddling;
    private boolean isOver;

    Reshaper(World world) {
        this.world = world;
        random = world.random;
        meddling = random.nextDouble(0.3);
        world.maps.observe(this::onMap);
    }

    void start() {
        world.after(random.nextLong(3 * World.SECOND), () -> {
            if (!isOver) {
                if (world.maps.newest().running() == null || random.nextInt(10) == 0) {
                    Migration.Terms terms = new Migration.Terms(random.nextBoolean(), rate(), false);
                    send(new MigrationRequest(Order.Verb.BEGIN, randomList(), null, terms));
                } else {
                    meddle();
                }
                start();
            }
        });
    }

    /** Lets the last migration finish. */
    void finish() {
        isOver = true;
        Migration running = world.maps.newest().running();
        if (running != null) {
            send(running.terms().isHeld() ? MigrationRequest.of(Order.Verb.END) : MigrationRequest.of(Order.Verb.PACE));
        }
        world.after(World.SECOND, this::finish);
    }

    static String stepOf(ClusterMap map) {
        Migration running = map.running();
        if (running == null) {
            return map.isAtRest() ? "at rest" : "settling";
        } else if (running.phase() == Migration.Phase.SWITCHING) {
            return running.awaited().equals(running.sources()) ? "switching" : "half switched";
        } else if (map.allShards().stream().anyMatch(shard -> map.involves(shard) && shard.primary() == null)) {
            return "starting";
        }
        return map.isCopyComplete() ? "held" : running.awaited().equals(running.sources()) ? "copying" : "half copied";
    }

    private void onMap(ClusterMap previous, ClusterMap next) {
        if (previous.running() != null && next.running() == null) {
            covered.add(next.migration().phase() + " from " + stepOf(previous));
        } else if (next.running() != null
                && previous.running() != null
                && previous.running().terms().isHeld()
                && !next.running().terms().isHeld()) {
            covered.add("END while " + stepOf(previous));
        }
        if (!isOver && !next.isAtRest() && random.nextDouble() < meddling) {
            world.after(random.nextLong(random.nextBoolean() ? 1 : 20 * World.MILLISECOND), this::meddle);
        }
    }

    private void meddle() {
        Order.Verb verb = world.pick(List.of(Order.Verb.END, Order.Verb.END, Order.Verb.ABORT, Order.Verb.PACE));
        send(new MigrationRequest(verb, null, null, Migration.Terms.DEFAULT.paced(rate())));
    }

    private long rate() {
        return random.nextBoolean() ? 0 : random.nextLong(5000, 200_000);
    }

    private void send(MigrationRequest request) {
        Machine.Run run = world.pick(world.machines).run;
        if (run != null && world.maps.newest().voters().stream().noneMatch(voter -> voter.equals(world.forgetful))) {
            run.execute(() -> run.migrator.order(request, Duration.ofSeconds(4), reply -> {}));
        }
    }

    private NodeList randomList() {
        ClusterMap map = world.maps.newest();
        List<Address> free = new ArrayList<>();
        world.machines.stream()
                .map(machine -> machine.address)
                .filter(address -> map.shardAt(address) == null)
                .forEach(free::add);
        List<Shard> shards = new ArrayList<>();
        boolean replacesAll = random.nextInt(8) == 0;
        for (String label : LABELS) {
            List<Address> replicas = new ArrayList<>();
            Optional<Shard> old = map.nodes().shardLabelled(label);
            if (old.isPresent() ? random.nextInt(5) > 0 : random.nextInt(3) == 0) {
                old.stream()
                        .flatMap(shard -> shard.replicas().stream())
                        .filter(address -> !replacesAll && random.nextInt(4) > 0)
                        .forEach(replicas::add);
                while (!free.isEmpty() && replicas.size() < 3 && random.nextInt(1 + 3 * replicas.size()) == 0) {
                    replicas.add(free.remove(random.nextInt(free.size())));
                }
            }
            if (!replicas.isEmpty()) {
                shards.add(new Shard(label, replicas));
            }
        }
        return shards.isEmpty() ? map.nodes() : new NodeList(shards);
    }
}
