package io.shardcache.protocol;

import com.google.common.collect.Lists;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.text.Text;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** The arguments of OPERATE, BATCH, SWEEP and WATCH. Each begins with the version of its format. */
@SuppressWarnings("EnumOrdinal") // the golden bytes pin the order of the constants
final class OperationCodec {
    private static final int FORMAT = 1;
    private static final int FIELD_BYTES = 55;
    private static final int SWEEP_FIELD_BYTES = 3 + SweepCursor.BYTES + Integer.BYTES;
    private static final int WATCH_FIELD_BYTES = 1 + Integer.BYTES + 3 * Long.BYTES;
    private static final int ITEMS_PER_STEP = 4;
    private static final List<Condition.Kind> CONDITIONS = List.of(Condition.Kind.values());
    private static final List<Change.Kind> CHANGES = List.of(Change.Kind.values());
    private static final List<Expiry.Kind> EXPIRIES = List.of(Expiry.Kind.values());
    private static final List<Command.Sweep.Action> ACTIONS = List.of(Command.Sweep.Action.values());

    private static final Set<Opcode> STEP_OPCODES = EnumSet.of(
            Opcode.GET,
            Opcode.SET,
            Opcode.DELETE,
            Opcode.GET_ASYNC,
            Opcode.GET_OFFSET,
            Opcode.ADD,
            Opcode.EXISTS,
            Opcode.CAS,
            Opcode.INCREMENT,
            Opcode.DECREMENT,
            Opcode.GET_TAGGED,
            Opcode.SET_IF_TAG,
            Opcode.DELETE_IF_TAG,
            Opcode.OPERATE);

    private OperationCodec() {}

    /** The arguments after the key. */
    static void write(FrameWriter out, Operation operation) {
        out.record(fieldsOf(operation));
        out.record(operation.change().value());
        if (operation.condition().kind() == Condition.Kind.VALUE_IS) {
            out.record(operation.condition().value());
        }
    }

    static Operation read(Opcode opcode, byte[] key, byte[] fields, byte[] value, byte[] expected)
            throws BadRequestException {
        ByteBuffer in = open(fields, FIELD_BYTES);
        Operation operation = new Operation(
                opcode,
                keyspace(in),
                key,
                new Condition(choice(in, CONDITIONS), in.getLong(), expected),
                new Change(choice(in, CHANGES), value, in.getLong(), in.getLong()),
                new Expiry(choice(in, EXPIRIES), in.getLong(), in.get() & 0xff, in.getLong()),
                new Returns(in.get() & 0xff, Integer.toUnsignedLong(in.getInt()), Integer.toUnsignedLong(in.getInt())));
        if ((operation.expiry().onlyIf() & ~Expiry.KNOWN_BITS) != 0
                || operation.expiry().cacheMillis() < 0) {
            throw new BadRequestException("the expiry has an unknown condition, or a negative time for the cache");
        } else if (operation.returns().has(Returns.VALUE_BEFORE)
                && operation.returns().has(Returns.VALUE_AFTER)) {
            throw new BadRequestException("an operation returns the value before or after, and not both");
        }
        return operation;
    }

    /** Reads the keyspace of a command on an entry. A segment's entries change only together, through its own commands. */
    static int keyspace(ByteBuffer in) throws BadRequestException {
        int keyspace = in.get() & 0xff;
        if (keyspace == SegmentCommand.KEYSPACE || keyspace == SegmentCommand.CHUNK_KEYSPACE) {
            throw new BadRequestException("keyspace " + keyspace + " holds segments, which have commands of their own");
        }
        return keyspace;
    }

    /** The argument after the key. */
    static void write(FrameWriter out, Command.Batch batch) {
        List<ByteBuffer> items = new ArrayList<>();
        for (Operation step : batch.steps()) {
            items.add(ByteBuffer.wrap(new byte[] {(byte) step.opcode().header}));
            items.add(fieldsOf(step));
            items.add(ByteBuffer.wrap(step.change().value()));
            items.add(ByteBuffer.wrap(step.condition().value()));
        }
        ItemArray.write(out, items);
    }

    static Command.Batch readBatch(byte[] key, byte[] argument) throws BadRequestException {
        List<byte[]> items = ItemArray.parse(argument);
        if (items.isEmpty()
                || items.size() % ITEMS_PER_STEP != 0
                || items.size() > ITEMS_PER_STEP * Command.Batch.MAX_STEPS) {
            throw new BadRequestException("a batch has 1 to " + Command.Batch.MAX_STEPS + " steps of four items");
        }
        List<Operation> steps = new ArrayList<>();
        for (List<byte[]> step : Lists.partition(items, ITEMS_PER_STEP)) {
            Opcode opcode = step.get(0).length == 1 ? Opcode.of(step.get(0)[0] & 0xff) : null;
            if (opcode == null || !STEP_OPCODES.contains(opcode)) {
                throw new BadRequestException("a step of a batch must have one of the opcodes " + STEP_OPCODES);
            }
            Operation operation = read(opcode, key, step.get(1), step.get(2), step.get(3));
            if (!steps.isEmpty() && operation.keyspace() != steps.get(0).keyspace()) {
                throw new BadRequestException("the steps of a batch are in different keyspaces");
            }
            steps.add(operation);
        }
        return new Command.Batch(steps);
    }

    static void write(FrameWriter out, Command.Sweep sweep) {
        ByteBuffer fields = ByteBuffer.allocate(SWEEP_FIELD_BYTES)
                .put((byte) FORMAT)
                .put((byte) sweep.action().ordinal())
                .put((byte) sweep.keyspace());
        out.record(sweep.cursor().write(fields).putInt(sweep.limit()).flip());
        out.record(sweep.pattern());
    }

    static Command.Sweep readSweep(byte[] fields, byte[] pattern) throws BadRequestException {
        ByteBuffer in = open(fields, SWEEP_FIELD_BYTES);
        try {
            return new Command.Sweep(choice(in, ACTIONS), in.get() & 0xff, pattern, SweepCursor.read(in), in.getInt());
        } catch (IllegalArgumentException e) {
            throw new BadRequestException(Text.causeOf(e));
        }
    }

    static void write(FrameWriter out, Command.Watch watch) {
        out.record(ByteBuffer.allocate(WATCH_FIELD_BYTES)
                .put((byte) FORMAT)
                .putInt(watch.shard())
                .putLong(watch.ring())
                .putLong(watch.feed())
                .putLong(watch.sequence())
                .flip());
        ItemArray.write(out, Lists.transform(watch.prefixes(), ByteBuffer::wrap));
    }

    static Command.Watch readWatch(byte[] fields, byte[] prefixes) throws BadRequestException {
        ByteBuffer in = open(fields, WATCH_FIELD_BYTES);
        try {
            return new Command.Watch(in.getInt(), in.getLong(), in.getLong(), in.getLong(), ItemArray.parse(prefixes));
        } catch (IllegalArgumentException e) {
            throw new BadRequestException(Text.causeOf(e));
        }
    }

    private static ByteBuffer fieldsOf(Operation operation) {
        Expiry expiry = operation.expiry();
        return ByteBuffer.allocate(FIELD_BYTES)
                .put((byte) FORMAT)
                .put((byte) operation.keyspace())
                .put((byte) operation.condition().kind().ordinal())
                .putLong(operation.condition().number())
                .put((byte) operation.change().kind().ordinal())
                .putLong(operation.change().amount())
                .putLong(operation.change().initial())
                .put((byte) expiry.kind().ordinal())
                .putLong(expiry.millis())
                .put((byte) expiry.onlyIf())
                .putLong(expiry.cacheMillis())
                .put((byte) operation.returns().parts())
                .putInt((int) operation.returns().offset())
                .putInt((int) operation.returns().length())
                .flip();
    }

    private static ByteBuffer open(byte[] fields, int bytes) throws BadRequestException {
        if (fields.length < bytes || fields[0] != FORMAT) {
            throw new BadRequestException("the fields must be " + bytes + " bytes in format " + FORMAT);
        }
        return ByteBuffer.wrap(fields).position(1);
    }

    private static <T> T choice(ByteBuffer in, List<T> known) throws BadRequestException {
        int code = in.get() & 0xff;
        if (code >= known.size()) {
            throw new BadRequestException("choice " + code + " is not one of " + known);
        }
        return known.get(code);
    }
}
