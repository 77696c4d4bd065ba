package io.shardcache.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.store.Key;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Goes round and round: writes some keys, lists them in small steps, deletes them by pattern, and reads them. Each step of a
 * sweep goes to any node, and is repeated until it is answered.
 */
final class SweepAudit {
    private static final int KEYS_PER_ROUND = 12;

    private final World world;
    private final Clients clients;
    private int rounds;

    SweepAudit(World world, Clients clients) {
        this.world = world;
        this.clients = clients;
    }

    void nextRound() {
        String prefix = "swept" + rounds++ + ":";
        Map<Key, Integer> eras = new LinkedHashMap<>();
        for (int number = 0; number < KEYS_PER_ROUND; number++) {
            Key key = Clients.key(prefix + number);
            clients.request(Clients.put(key, new byte[1]), (result, era) -> eras.put(key, era));
        }
        world.after(
                100 * World.MILLISECOND,
                () -> listThenDelete((prefix + "*").getBytes(UTF_8), new LinkedHashMap<>(eras)));
    }

    private void listThenDelete(byte[] pattern, Map<Key, Integer> written) {
        Set<Key> listed = new HashSet<>();
        sweep(new Command.Sweep(Command.Sweep.Action.LIST, 0, pattern, SweepCursor.START, 40), listed, () -> {
            written.forEach((key, era) -> {
                if (!listed.contains(key) && era == world.maps.eraOf(key, world.maps.newest())) {
                    throw new Violation("a sweep has missed " + key);
                }
            });
            sweep(new Command.Sweep(Command.Sweep.Action.DELETE, 0, pattern, SweepCursor.START, 40), listed, () -> {
                written.forEach(this::checkGone);
                nextRound();
            });
        });
    }

    private void checkGone(Key key, int writtenIn) {
        clients.request(Clients.on(key), (result, era) -> {
            if (result.existed() && era == writtenIn) {
                throw new Violation("a sweep has left " + key);
            }
        });
    }

    private void sweep(Command.Sweep step, Set<Key> listed, Runnable then) {
        if (!clients.isRunning()) {
            return;
        }
        AtomicBoolean isOver = new AtomicBoolean();
        world.after(World.SECOND, () -> {
            if (!isOver.getAndSet(true)) {
                sweep(step, listed, then);
            }
        });
        clients.send(step, (reply, era) -> {
            if (!isOver.getAndSet(true)) {
                Reply.Page page = (Reply.Page) reply;
                page.keys().forEach(key -> listed.add(Key.of(key)));
                world.after(
                        world.random.nextLong(200 * World.MILLISECOND),
                        page.next().isEnd() ? then : () -> sweep(step.from(page.next()), listed, then));
            }
        });
    }
}
