package io.shardcache.simulation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Longs;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Sends requests to any node that believes that it serves, in the way that a node's router does, and checks the replies. */
final class Clients {
    private static final int MAX_KEEPSAKES = 40;
    private static final long DAY_MILLIS = 86_400_000;

    /** A key that is written once and then deleted, or expires. Once anyone has seen it gone, it must stay gone. */
    private static final class Mortal {
        final Key key;
        final int era;
        boolean mayBeGone;
        boolean wasSeenGone;

        Mortal(Key key, int era, boolean expires) {
            this.key = key;
            this.era = era;
            mayBeGone = expires;
        }
    }

    /** A key that is left alone after it was written, and must keep its value, deadline, version and creation time. Without fields it must stay deleted. */
    private record Keepsake(Key key, int era, List<Object> fields) {}

    int acknowledgedWrites;

    private final World world;
    private final List<Register> registers;
    private final Map<Register, Long> writtenAt = new HashMap<>();
    private final List<Mortal> mortals = new ArrayList<>();
    private final List<Keepsake> keepsakes = new ArrayList<>();
    private int born;
    private boolean isRunning;

    Clients(World world, int registerCount) {
        this.world = world;
        registers = IntStream.range(0, registerCount)
                .mapToObj(number -> new Register(key("register" + number)))
                .toList();
    }

    static Key key(String name) {
        return Key.of(name.getBytes(UTF_8));
    }

    static List<Object> fieldsOf(Entry entry) {
        return List.of(ISO_8859_1.decode(entry.value()), entry.deadline(), entry.version(), entry.createdAt());
    }

    Clients start() {
        isRunning = true;
        next();
        return this;
    }

    boolean isRunning() {
        return isRunning;
    }

    void stop() {
        isRunning = false;
    }

    /** For a test that fills the store until it evicts. */
    void forgetKeepsakes() {
        keepsakes.clear();
    }

    boolean hasWrittenEveryRegisterSince(long time) {
        return registers.stream().allMatch(register -> writtenAt.getOrDefault(register, 0L) > time);
    }

    /** Reads each register and keepsake, and fails unless all answer. */
    void audit() {
        AtomicInteger answered = new AtomicInteger();
        registers.forEach(register -> read(register, answered::incrementAndGet));
        keepsakes.forEach(keepsake -> inspect(keepsake, answered::incrementAndGet));
        world.runUntil("the last reads", World.SECOND, () -> answered.get() == registers.size() + keepsakes.size());
    }

    private void next() {
        if (!isRunning) {
            return;
        }
        world.after(world.random.nextLong(80 * World.MILLISECOND / registers.size()), this::next);
        switch (world.random.nextInt(11)) {
            case 0, 1, 2 -> write(world.pick(registers));
            case 3, 4, 5 -> read(world.pick(registers), () -> {});
            case 6 -> bear();
            case 7 -> noise();
            case 8 -> {
                if (keepsakes.stream().filter(each -> !each.fields.isEmpty()).count() < MAX_KEEPSAKES) {
                    keep();
                } else if (world.random.nextBoolean()) {
                    bury(world.pick(keepsakes));
                } else {
                    inspect(world.pick(keepsakes), () -> {});
                }
            }
            default -> {
                if (!mortals.isEmpty()) {
                    visit(world.pick(mortals), world.random.nextInt(5) == 0);
                }
            }
        }
    }

    private void write(Register register) {
        Register.Floor began = register.floor();
        AtomicLong written = new AtomicLong();
        Update update = current -> {
            written.set(register.successorOf(
                    current == null ? Register.ABSENT : current.value().getLong()));
            return new Write(Longs.toByteArray(written.get()), Entry.NEVER);
        };
        request(register.key, true, run -> run.store.update(register.key, update), era -> {
            register.finished(began, era, written.get(), true);
            acknowledgedWrites++;
            writtenAt.put(register, world.now());
        });
    }

    private void read(Register register, Runnable then) {
        Register.Floor began = register.floor();
        AtomicLong seen = new AtomicLong(Register.ABSENT);
        request(
                register.key,
                false,
                run -> run.store.read(
                        register.key, entry -> seen.set(entry.value().getLong())),
                era -> {
                    register.finished(began, era, seen.get(), false);
                    then.run();
                });
    }

    private void bear() {
        Key key = key("mortal" + born++);
        long ttl = world.random.nextBoolean() ? 0 : world.random.nextLong(1, 4000);
        request(
                key,
                true,
                run -> run.store.update(
                        key, Update.set(new byte[1], ttl == 0 ? Entry.NEVER : run.clock.millis() + ttl)),
                era -> {
                    mortals.add(new Mortal(key, era, ttl != 0));
                    if (mortals.size() > 20) {
                        mortals.remove(0);
                    }
                });
    }

    private void visit(Mortal mortal, boolean deletes) {
        boolean wasSeenGone = mortal.wasSeenGone;
        mortal.mayBeGone |= deletes;
        AtomicBoolean exists = new AtomicBoolean();
        request(
                mortal.key,
                deletes,
                run -> exists.set(deletes ? run.store.remove(mortal.key) : run.store.peek(mortal.key, entry -> {})),
                era -> {
                    if (era == mortal.era && (exists.get() ? wasSeenGone : !mortal.mayBeGone)) {
                        throw new Violation(exists.get() ? "a key came back" : "a false miss");
                    }
                    mortal.wasSeenGone |= deletes || !exists.get();
                });
    }

    private void keep() {
        Key key = key("keepsake" + born++);
        List<Object> fields = new ArrayList<>();
        Consumer<Machine.Run> writeTwice = run -> {
            run.store.update(key, Update.set(new byte[0], Entry.NEVER));
            run.store.update(
                    key,
                    Update.set(
                            key.bytes(), world.random.nextBoolean() ? Entry.NEVER : run.clock.millis() + DAY_MILLIS));
            run.store.peek(key, entry -> fields.addAll(fieldsOf(entry)));
        };
        request(key, true, writeTwice, era -> keepsakes.add(new Keepsake(key, era, fields)));
    }

    private void bury(Keepsake keepsake) {
        if (!keepsake.fields.isEmpty()) {
            keepsakes.remove(keepsake);
            request(
                    keepsake.key,
                    true,
                    run -> run.store.remove(keepsake.key),
                    era -> keepsakes.add(new Keepsake(keepsake.key, era, List.of())));
        }
    }

    private void inspect(Keepsake keepsake, Runnable then) {
        List<Object> fields = new ArrayList<>();
        request(
                keepsake.key,
                false,
                run -> run.store.read(keepsake.key, entry -> fields.addAll(fieldsOf(entry))),
                era -> {
                    if (era == keepsake.era && !fields.equals(keepsake.fields) && keepsakes.contains(keepsake)) {
                        throw new Violation("an entry was " + keepsake.fields + " and is " + fields);
                    }
                    then.run();
                });
    }

    /** Values of many sizes, some past a block and the backlog, for the copies to agree on. */
    private void noise() {
        Key key = key("noise" + world.random.nextInt(100));
        byte[] value = new byte[world.random.nextInt(world.random.nextInt(50) == 0 ? 70_000 : 300)];
        Arrays.fill(value, (byte) world.random.nextInt());
        request(
                key,
                true,
                run -> {
                    run.store.update(key, Update.set(value, Entry.NEVER));
                    run.execute(run.store::maintain);
                },
                era -> {});
    }

    /** The request is routed by the map that a node has now, and may be carried out when that has a newer one. */
    void request(Key key, boolean writes, Consumer<Machine.Run> command, IntConsumer answered) {
        List<Machine.Run> serving = world.machines.stream()
                .map(machine -> machine.run)
                .filter(run -> run != null && run.serves(key))
                .toList();
        if (serving.isEmpty()) {
            return;
        }
        Machine.Run run = world.pick(serving);
        int ringEpoch = run.map.history().ringEpoch();
        run.execute(() -> {
            int era = world.maps.eraOf(key, run.map);
            ServingCopy copy = run.replica.serving();
            if (run.replica.servesAlone() && run.serves(key)) {
                command.accept(run);
                answered.accept(era);
            } else if (copy != null && copy.hasLease()) {
                if (!writes) {
                    command.accept(run);
                }
                long position =
                        writes ? copy.write(key, ringEpoch, () -> command.accept(run)) : copy.afterRead(key, ringEpoch);
                whenCommitted(run, copy, position, () -> answered.accept(era));
            }
        });
    }

    private static void whenCommitted(Machine.Run run, ServingCopy copy, long position, Runnable answer) {
        if (position == ServingCopy.REFUSED) {
            return;
        }
        if (copy.isCommitted(position)) {
            answer.run();
            return;
        }
        run.gate.await(copy, position, 4 * World.SECOND, isCommitted -> {
            if (isCommitted) {
                answer.run();
            }
        });
    }
}
