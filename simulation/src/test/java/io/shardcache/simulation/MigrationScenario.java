package io.shardcache.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.migration.MigrationRequest;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** What the stories about migrations share. */
abstract class MigrationScenario extends Scenario {
    static final String SOLES = "a:n:1,b:n:2";
    static final String GROWN = SOLES + ",c:spare:1";
    static final Migration.Terms HELD = Migration.Terms.DEFAULT.held(true);

    Machine at(String address) {
        return world.at(Address.parse(address));
    }

    ClusterMap map() {
        return world.maps.newest();
    }

    Reply ask(Machine machine, MigrationRequest request) {
        AtomicReference<Reply> answer = new AtomicReference<>();
        machine.run.migrator.order(request, Duration.ofSeconds(4), answer::set);
        world.runUntil("the answer", 5 * World.SECOND, () -> answer.get() != null);
        return answer.get();
    }

    Reply order(Order.Verb verb) {
        return ask(
                world.machines.stream()
                        .filter(machine -> machine.run != null)
                        .findFirst()
                        .orElseThrow(),
                MigrationRequest.of(verb));
    }

    Reply tryToBegin(String list, Migration.Terms terms) {
        return ask(world.machines.get(0), new MigrationRequest(Order.Verb.BEGIN, NodeList.parse(list), null, terms));
    }

    void begin(String list, Migration.Terms terms) {
        assertThat(tryToBegin(list, terms)).isEqualTo(Reply.Status.OK);
    }

    void begin(String list) {
        begin(list, Migration.Terms.DEFAULT);
    }

    void awaitOutcome(Migration.Phase outcome) {
        world.runUntil("the migration to be over", 90 * World.SECOND, () -> map().isAtRest());
        assertThat(map().migration().phase()).as(map().migration().note()).isEqualTo(outcome);
    }

    void awaitCopy() {
        world.runUntil("the copy", 60 * World.SECOND, () -> map().isCopyComplete());
    }

    static String reasonOf(Reply reply) {
        return ((Reply.Failure) reply).reason();
    }

    Machine serverOf(Key key) {
        return world.primaryOf(world.maps.ownerOf(key, map()));
    }

    /** Runs a command on the key's server as a request would, and waits if that is refused. */
    void change(Key key, Consumer<Store> command) {
        world.runUntil("a write", 10 * World.SECOND, () -> {
            Machine.Run run = serverOf(key).run;
            if (run.replica.servesAlone()) {
                command.accept(run.store);
                return true;
            }
            return run.replica.serving() != null
                    && run.replica.serving().write(key, run.map.history().ringEpoch(), () -> command.accept(run.store))
                            != ServingCopy.REFUSED;
        });
    }

    List<Key> fill(int entries, int valueBytes) {
        List<Key> keys = IntStream.range(0, entries)
                .mapToObj(number -> Clients.key("filler" + number))
                .toList();
        keys.forEach(key -> change(key, store -> store.update(key, Update.set(new byte[valueBytes], Entry.NEVER))));
        world.runFor(World.SECOND);
        return keys;
    }

    /** Empty for a key that is gone. */
    Map<Key, List<Object>> read(List<Key> keys) {
        Map<Key, List<Object>> entries = new HashMap<>();
        for (Key key : keys) {
            entries.put(key, List.of());
            serverOf(key).run.store.peek(key, entry -> entries.put(key, Clients.fieldsOf(entry)));
        }
        return entries;
    }

    long keysCopied() {
        return world.machines.stream()
                .filter(machine -> machine.run != null)
                .mapToLong(machine -> machine.run.migrator.progress().keysCopied())
                .sum();
    }
}
