package io.shardcache.replica.sim;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Longs;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Sends requests to any node that believes that it serves, in the way that a node's router does, and checks the replies. */
final class Clients {
    private static final int REGISTERS = 4;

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

    int acknowledgedWrites;
    long lastAcknowledgedAt;

    private final World world;
    private final String label;
    private final List<Register> registers = IntStream.range(0, REGISTERS)
            .mapToObj(number -> new Register(key("register" + number)))
            .toList();
    private final List<Mortal> mortals = new ArrayList<>();
    private int mortalsBorn;
    private boolean isRunning;

    Clients(World world, String label) {
        this.world = world;
        this.label = label;
    }

    static Key key(String name) {
        return Key.of(name.getBytes(UTF_8));
    }

    Clients start() {
        isRunning = true;
        next();
        return this;
    }

    void stop() {
        isRunning = false;
    }

    /** Reads each register through the primary, and fails unless all answer. */
    void audit() {
        AtomicInteger answered = new AtomicInteger();
        registers.forEach(register -> read(world.primaryOf(label).run, register, answered::incrementAndGet));
        world.runUntil("the last reads", World.SECOND, () -> answered.get() == REGISTERS);
    }

    private void next() {
        if (!isRunning) {
            return;
        }
        world.after(world.random.nextLong(20 * World.MILLISECOND), this::next);
        List<Machine> serving = world.replicasOf(label).stream()
                .filter(machine -> machine.run != null && machine.run.replica.serving() != null)
                .toList();
        if (serving.isEmpty()) {
            return;
        }
        Machine.Run run = world.pick(serving).run;
        switch (world.random.nextInt(10)) {
            case 0, 1, 2 -> write(run, world.pick(registers));
            case 3, 4, 5 -> read(run, world.pick(registers), () -> {});
            case 6 -> bear(run);
            case 7 -> noise(run);
            default -> {
                if (!mortals.isEmpty()) {
                    visit(run, world.pick(mortals), world.random.nextInt(5) == 0);
                }
            }
        }
    }

    private void write(Machine.Run run, Register register) {
        Register.Floor began = register.floor();
        AtomicLong written = new AtomicLong();
        Update update = current -> {
            written.set(register.successorOf(
                    current == null ? Register.ABSENT : current.value().getLong()));
            return new Write(Longs.toByteArray(written.get()), Entry.NEVER);
        };
        request(run, register.key, true, () -> run.store.update(register.key, update), era -> {
            register.finished(began, era, written.get(), true);
            acknowledgedWrites++;
            lastAcknowledgedAt = world.now();
        });
    }

    private void read(Machine.Run run, Register register, Runnable then) {
        Register.Floor began = register.floor();
        AtomicLong seen = new AtomicLong(Register.ABSENT);
        request(
                run,
                register.key,
                false,
                () -> run.store.read(
                        register.key, entry -> seen.set(entry.value().getLong())),
                era -> {
                    register.finished(began, era, seen.get(), false);
                    then.run();
                });
    }

    private void bear(Machine.Run run) {
        Key key = key("mortal" + mortalsBorn++);
        long ttl = world.random.nextBoolean() ? 0 : world.random.nextLong(1, 4000);
        request(
                run,
                key,
                true,
                () -> run.store.update(key, Update.set(new byte[1], ttl == 0 ? Entry.NEVER : run.clock.millis() + ttl)),
                era -> {
                    mortals.add(new Mortal(key, era, ttl != 0));
                    if (mortals.size() > 20) {
                        mortals.remove(0);
                    }
                });
    }

    private void visit(Machine.Run run, Mortal mortal, boolean deletes) {
        boolean wasSeenGone = mortal.wasSeenGone;
        mortal.mayBeGone |= deletes;
        AtomicBoolean exists = new AtomicBoolean();
        Runnable command =
                () -> exists.set(deletes ? run.store.remove(mortal.key) : run.store.peek(mortal.key, entry -> {}));
        request(run, mortal.key, deletes, command, era -> {
            if (era == mortal.era && (exists.get() ? wasSeenGone : !mortal.mayBeGone)) {
                throw new Violation(exists.get() ? "a key came back" : "a false miss");
            }
            mortal.wasSeenGone |= deletes || !exists.get();
        });
    }

    /** Values of many sizes, some past a block and the backlog, for the copies to agree on. */
    private void noise(Machine.Run run) {
        Key key = key("noise" + world.random.nextInt(100));
        byte[] value = new byte[world.random.nextInt(world.random.nextInt(50) == 0 ? 70_000 : 300)];
        Arrays.fill(value, (byte) world.random.nextInt());
        request(run, key, true, () -> run.store.update(key, Update.set(value, Entry.NEVER)), era -> {});
        run.execute(run.store::maintain);
    }

    private void request(Machine.Run run, Key key, boolean writes, Runnable command, IntConsumer answered) {
        run.execute(() -> {
            ServingCopy copy = run.replica.serving();
            if (copy == null || !copy.hasLease()) {
                return;
            }
            int era = world.maps.eraOf(run.map.shardAt(run.me.address()));
            if (!writes) {
                command.run();
            }
            long position = writes ? copy.write(key, command) : copy.afterRead(key);
            if (position == ServingCopy.REFUSED) {
                return;
            }
            if (copy.isCommitted(position)) {
                answered.accept(era);
                return;
            }
            run.gate.await(copy, position, 4 * World.SECOND, isCommitted -> {
                if (isCommitted) {
                    answered.accept(era);
                }
            });
        });
    }
}
