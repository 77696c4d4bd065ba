package io.shardcache.replica.sim;

import static io.shardcache.replica.sim.World.SECOND;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;

/** One seeded run: faults under load while the promises are checked, then calm, after which all copies must be the same. */
public final class Simulation implements LongConsumer {
    private static final List<String> LAYOUTS =
            List.of("a:n:1;n:2", "a:n:1;n:2;n:3", "a:n:1;n:2;n:3", "a:n:1;n:2,b:n:3;n:4");

    @Override
    public void accept(long seed) {
        SplittableRandom shape = new SplittableRandom(~seed);
        String layout = LAYOUTS.get(shape.nextInt(LAYOUTS.size()));
        try (World world = new World(seed, layout, shape.nextInt(3), shape.nextBoolean() ? 8 << 10 : 1 << 20)) {
            run(world);
        } catch (RuntimeException | AssertionError e) {
            throw new AssertionError("seed " + seed + ": " + e, e);
        }
    }

    static void assertCopiesAreTheSame(World world, String label) {
        Machine primary = world.primaryOf(label);
        for (Machine machine : world.replicasOf(label)) {
            if (!contentOf(machine.run.store, primary).equals(contentOf(primary.run.store, primary))) {
                throw new Violation(machine.address + " differs from the primary");
            }
        }
    }

    private static void run(World world) {
        world.machines.forEach(machine -> world.after(world.random.nextLong(2 * SECOND), machine::start));
        List<Clients> clients = world.layout.labels().stream()
                .map(label -> new Clients(world, label).start())
                .toList();
        Faults faults = new Faults(world);
        world.after(world.random.nextLong(5 * SECOND), faults::start);
        world.runFor(25 * SECOND);

        faults.heal();
        // Long enough for every pause and planned stop to have ended.
        world.runFor(8 * SECOND);
        world.runUntil("the cluster to heal under load", 30 * SECOND, world::isWhole);
        long healedAt = world.now();
        world.runUntil(
                "writes to succeed",
                10 * SECOND,
                () -> clients.stream().allMatch(each -> each.lastAcknowledgedAt > healedAt));
        clients.forEach(Clients::stop);
        world.runFor(SECOND);
        world.runUntil("the cluster to rest", 30 * SECOND, world::isWhole);
        clients.forEach(Clients::audit);
        world.layout.labels().forEach(label -> assertCopiesAreTheSame(world, label));
    }

    /** Leaves out what has expired on the primary, and waits there to be swept. */
    private static Map<Key, List<Object>> contentOf(Store store, Machine primary) {
        Map<Key, List<Object>> content = new HashMap<>();
        for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; ) {
            cursor = store.scan(cursor, entry -> {
                if (entry.deadline() == Entry.NEVER || entry.deadline() > primary.run.clock.millis()) {
                    content.put(
                            entry.key(),
                            List.of(
                                    ISO_8859_1.decode(entry.value()),
                                    entry.deadline(),
                                    entry.version(),
                                    entry.createdAt()));
                }
                return true;
            });
        }
        return content;
    }
}
