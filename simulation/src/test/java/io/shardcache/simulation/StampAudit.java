package io.shardcache.simulation;

import io.shardcache.protocol.Change;
import io.shardcache.protocol.Returns;
import io.shardcache.store.Key;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BinaryOperator;

/** Deletes and rewrites a few keys, and checks that each write gets a higher stamp than all that were shown before it began. */
final class StampAudit {
    private record Shown(int era, long stamp) {}

    private final World world;
    private final Clients clients;
    private final Map<Key, Shown> highest = new HashMap<>();

    StampAudit(World world, Clients clients) {
        this.world = world;
        this.clients = clients;
    }

    void next() {
        if (!clients.isRunning()) {
            return;
        }
        world.after(world.random.nextLong(200 * World.MILLISECOND), this::next);
        Key key = Clients.key("stamped" + world.random.nextInt(6));
        if (world.random.nextBoolean()) {
            clients.request(Clients.on(key).changing(Change.DELETE), (result, era) -> {});
            return;
        }
        Shown before = highest.get(key);
        clients.request(Clients.put(key, new byte[1]).returning(Returns.of(Returns.STAMP)), (result, era) -> {
            Shown now = new Shown(era, result.metadata().stamp());
            if (before != null && before.era == era && now.stamp <= before.stamp) {
                throw new Violation("a stamp went from " + before + " to " + now);
            }
            highest.merge(
                    key,
                    now,
                    BinaryOperator.maxBy(Comparator.comparingInt(Shown::era).thenComparingLong(Shown::stamp)));
        });
    }
}
