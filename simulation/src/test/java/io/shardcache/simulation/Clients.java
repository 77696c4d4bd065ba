package io.shardcache.simulation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/** Sends requests to the router of any node, and checks the replies. */
final class Clients {
    private static final int MAX_KEEPSAKES = 40;
    private static final long DAY_MILLIS = 86_400_000;
    private static final Returns VALUE = Returns.of(Returns.VALUE_AFTER);
    private static final Returns EVERYTHING =
            Returns.of(Returns.VALUE_AFTER | Returns.METADATA | Returns.DEADLINE | Returns.STAMP);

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
        // A story may have left the network too slow for the routers' time-outs.
        world.maxDelay = Math.min(world.maxDelay, 2 * World.MILLISECOND);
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
            case 6 -> addMortal();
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
        request(on(register.key).changing(Change.append(register.nextWrite())).returning(VALUE), (result, era) -> {
            register.finished(began, era, register.valueOf(result.bytes()), true);
            acknowledgedWrites++;
            writtenAt.put(register, world.now());
        });
    }

    private void read(Register register, Runnable then) {
        Register.Floor began = register.floor();
        send(BasicCommands.onKey(Opcode.GET, register.key.bytes()), (reply, era) -> {
            long seen = reply instanceof Reply.Value value ? register.valueOf(value.bytes()) : Register.ABSENT;
            register.finished(began, era, seen, false);
            then.run();
        });
    }

    private void addMortal() {
        Key key = key("mortal" + born++);
        long ttl = world.random.nextBoolean() ? 0 : world.random.nextLong(1, 4000);
        request(put(key, new byte[1]).expiring(ttl == 0 ? Expiry.NEVER : Expiry.after(ttl)), (result, era) -> {
            mortals.add(new Mortal(key, era, ttl != 0));
            if (mortals.size() > 20) {
                mortals.remove(0);
            }
        });
    }

    private void visit(Mortal mortal, boolean deletes) {
        boolean wasSeenGone = mortal.wasSeenGone;
        mortal.mayBeGone |= deletes;
        request(on(mortal.key).changing(deletes ? Change.DELETE : Change.NONE), (result, era) -> {
            if (era == mortal.era && (result.existed() ? wasSeenGone : !mortal.mayBeGone)) {
                throw new Violation(result.existed() ? "a key came back" : "a false miss");
            }
            mortal.wasSeenGone |= deletes || !result.existed();
        });
    }

    private void keep() {
        Key key = key("keepsake" + born++);
        Operation second = put(key, key.bytes())
                .expiring(world.random.nextBoolean() ? Expiry.NEVER : Expiry.after(DAY_MILLIS))
                .returning(EVERYTHING);
        send(
                new Command.Batch(List.of(put(key, new byte[0]), second)),
                (reply, era) -> keepsakes.add(new Keepsake(key, era, fieldsOf((Reply.Result)
                        ((Reply.Many) reply).parts().get(1)))));
    }

    private void bury(Keepsake keepsake) {
        if (!keepsake.fields.isEmpty()) {
            keepsakes.remove(keepsake);
            request(
                    on(keepsake.key).changing(Change.DELETE),
                    (result, era) -> keepsakes.add(new Keepsake(keepsake.key, era, List.of())));
        }
    }

    private void inspect(Keepsake keepsake, Runnable then) {
        request(on(keepsake.key).returning(EVERYTHING), (result, era) -> {
            if (era == keepsake.era && !fieldsOf(result).equals(keepsake.fields) && keepsakes.contains(keepsake)) {
                throw new Violation("an entry was " + keepsake.fields + " and is " + fieldsOf(result));
            }
            then.run();
        });
    }

    /** Values of many sizes, some past a block and the backlog, for the copies to agree on. */
    private void noise() {
        byte[] value = new byte[world.random.nextInt(world.random.nextInt(50) == 0 ? 70_000 : 300)];
        Arrays.fill(value, (byte) world.random.nextInt());
        request(put(key("noise" + world.random.nextInt(100)), value), (result, era) -> {});
        Machine.Run run = world.pick(world.machines).run;
        if (run != null) {
            run.execute(run.store::maintain);
        }
    }

    private static List<Object> fieldsOf(Reply.Result result) {
        Reply.Metadata entry = result.metadata();
        return entry == null
                ? List.of()
                : List.of(
                        ISO_8859_1.decode(result.bytes().duplicate()),
                        entry.deadline(),
                        entry.version(),
                        entry.stamp());
    }

    static Operation on(Key key) {
        return Operation.on(key.keyspace(), key.bytes());
    }

    static Operation put(Key key, byte[] value) {
        return on(key).changing(Change.put(value)).expiring(Expiry.NEVER);
    }

    /** The result comes with the key's era at the node that has served it. */
    void request(Operation operation, ObjIntConsumer<Reply.Result> answered) {
        send(operation, (reply, era) -> answered.accept((Reply.Result) reply, era));
    }

    /** Sends a command to any running node. A failure is like no answer. */
    void send(Command command, SimulatedRouter.Answer answered) {
        sendOnce(command, (reply, era) -> {
            if (!(reply instanceof Reply.Failure)) {
                answered.accept(reply, era);
            }
        });
    }

    /** The same, with exactly one answer, which is a failure if none has come within a second. */
    void call(Command command, SimulatedRouter.Answer answered) {
        AtomicBoolean isOver = new AtomicBoolean();
        SimulatedRouter.Answer once = (reply, era) -> {
            if (!isOver.getAndSet(true)) {
                answered.accept(reply, era);
            }
        };
        world.after(World.SECOND, () -> once.accept(new Reply.Failure(ErrorCode.OUTCOME_UNKNOWN, "no answer"), 0));
        sendOnce(command, once);
    }

    private void sendOnce(Command command, SimulatedRouter.Answer answered) {
        List<Machine.Run> running = world.machines.stream()
                .map(machine -> machine.run)
                .filter(Objects::nonNull)
                .toList();
        if (!running.isEmpty()) {
            Machine.Run run = world.pick(running);
            run.execute(() -> run.router.serve(command, 0, answered));
        }
    }
}
