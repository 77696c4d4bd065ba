package io.shardcache.protocol;

import static io.shardcache.protocol.juno.JunoMessage.GET;
import static io.shardcache.protocol.juno.JunoMessage.SET;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.ShortFrames;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns a request's records into a command. */
public final class RequestReader {
    private static final int MAX_DECIMAL_BYTES = 20;

    /** An address in a node list, and whatever follows its port. The first of a shard has its label before it. */
    private static final Pattern ADDRESS_AND_TAIL =
            Pattern.compile("((?:(?:^|,)[^:,;]*:|;)(?:\\[[^\\],;]*]|[^:,;]*):[0-9]+)[^,;]*");

    private final Frame frame;
    private final Opcode opcode;
    private final int first;
    private final int count;

    private RequestReader(Frame frame, Opcode opcode) {
        this.frame = frame;
        this.opcode = opcode;
        first = frame.dialect() == Dialect.NATIVE ? 1 : 0;
        count = frame.records().length - first;
    }

    public static Command read(Frame frame) throws BadRequestException {
        Opcode opcode = Opcode.of(frame.header());
        if (opcode == null || !opcode.existsIn(frame.dialect())) {
            throw new BadRequestException("unknown command 0x" + Integer.toHexString(frame.header()));
        }
        return new RequestReader(frame, opcode).command();
    }

    /** Fills in the request if the message is a plain one, with a good signature. */
    public static boolean readPlain(ShortFrames frame, ByteBuf in, PlainRequest request) {
        int key = frame.dialect() == Dialect.NATIVE ? 1 : 0;
        int arguments = frame.records() - key;
        boolean hasTtl = arguments == 3 && frame.size(key + 2) == Integer.BYTES;
        boolean isGet = frame.header() == Opcode.GET.header && arguments == 1;
        if (!isGet && !(frame.header() == Opcode.SET.header && (arguments == 2 || hasTtl))) {
            return false;
        }
        request.get(in, 0, frame.start(key), frame.size(key));
        if (!isGet) {
            request.set(
                    frame.start(key + 1), frame.size(key + 1), hasTtl ? in.getUnsignedInt(frame.start(key + 2)) : 0);
        }
        if (key > 0) {
            request.maxReplyBytes = Envelope.maxReplyBytesIn(in, frame.start(0), frame.size(0));
        }
        request.end = frame.end();
        return request.maxReplyBytes >= 0 && frame.isVouchedFor(in);
    }

    private Command command() throws BadRequestException {
        checkCount();
        return switch (opcode) {
            case GET, GET_ASYNC, EXISTS, TOUCH, DELETE, EVICT -> BasicCommands.onKey(opcode, key());
            case SET, ADD -> BasicCommands.put(opcode, key(), argument(1), unsigned(2, 0), cacheTtl(3));
            default -> rareCommand();
        };
    }

    private Command rareCommand() throws BadRequestException {
        return switch (opcode) {
            case GET_OFFSET, GET_TAGGED -> BasicCommands.range(opcode, key(), unsigned(1, 0), unsigned(2, 0));
            case SET_IF_TAG ->
                BasicCommands.ifTag(opcode, key(), fields(1, Long.BYTES).getLong(), argument(2), unsigned(3, 0));
            case DELETE_IF_TAG ->
                BasicCommands.ifTag(opcode, key(), fields(1, Long.BYTES).getLong(), new byte[0], 0);
            case CAS ->
                BasicCommands.swap(key(), argument(1), argument(2), unsigned(3, BasicCommands.KEEP_TTL), cacheTtl(4));
            case INCREMENT, DECREMENT ->
                BasicCommands.count(
                        opcode, key(), decimal(1, 1), decimal(2, 0), unsigned(3, 0), cacheTtl(4), count == 1);
            case GET_MULTI, SET_MULTI, DELETE_MULTI, EVICT_MULTI -> multi();
            case SET_CACHE_SIZE ->
                new Command.Tune(
                        opcode, argument(0).length == Long.BYTES ? Longs.fromByteArray(argument(0)) : unsigned(0, 0));
            case SET_NUM_WORKERS -> new Command.Tune(opcode, unsigned(0, 0));
            case MIGRATION_BEGIN ->
                new Command.BeginMigration(frame.dialect() == Dialect.NATIVE ? nodeList(0) : stockNodeList());
            case VERSIONED_GET,
                    VERSIONED_EXTEND,
                    VERSIONED_CREATE,
                    VERSIONED_UPDATE,
                    VERSIONED_SET,
                    VERSIONED_DESTROY ->
                new Command.Versioned(opcode, key(), argument(1), VersionedTerms.read(fields(2, VersionedTerms.BYTES)));
            case OPERATE ->
                OperationCodec.read(opcode, key(), argument(1), argument(2), count > 3 ? argument(3) : new byte[0]);
            case BATCH -> OperationCodec.readBatch(key(), argument(1));
            case WATCH -> OperationCodec.readWatch(argument(0), argument(1));
            case SWEEP -> OperationCodec.readSweep(argument(0), argument(1));
            case MIGRATE -> migrate();
            case RESTORE -> restore();
            case DUMP -> new Command.Dump(notNegative(0, fields(0, Long.BYTES).getLong()));
            case PURGE -> new Command.Purge(count > 1 ? fields(1, 1).get() & 0xff : 0, key());
            case REPLICA_COMMAND, REPLICA_PING -> new Command.Replica(opcode, argument(0));
            case FAILOVER, RECOVER, FORGET -> new Command.AdminOrder(opcode, new String(argument(0), ISO_8859_1));
            case HELLO -> new Command.Hello(argument(0).length > 0 && argument(0)[0] == 1);
            default ->
                opcode.isOnSegment()
                        ? SegmentCodec.read(opcode, key(), argument(1), count > 2 ? argument(2) : new byte[0])
                        : new Command.Plain(opcode);
        };
    }

    private void checkCount() throws BadRequestException {
        if (count >= opcode.requiredArguments && count <= opcode.maxArguments()) {
            return;
        }
        // Perl's client always adds a record to these two.
        if (count == 1 && (opcode == Opcode.MIGRATION_ABORT || opcode == Opcode.MIGRATION_END)) {
            return;
        }
        // The framing cannot express "no records": one empty record stands for it.
        if (opcode.maxArguments() > 0 || count > 1 || argument(0).length > 0) {
            throw new BadRequestException(opcode + " takes " + opcode.requiredArguments + " to " + opcode.maxArguments()
                    + " arguments, not " + count);
        }
    }

    private byte[] argument(int index) {
        return frame.records()[first + index];
    }

    private byte[] key() throws BadRequestException {
        return checkKey(argument(0));
    }

    private static byte[] checkKey(byte[] key) throws BadRequestException {
        if (key.length == 0 || key.length > Limits.MAX_KEY_BYTES) {
            throw new BadRequestException("a key has 1 to " + Limits.MAX_KEY_BYTES + " bytes, not " + key.length);
        }
        return key;
    }

    private long unsigned(int index, long ifAbsent) throws BadRequestException {
        if (index >= count) {
            return ifAbsent;
        }
        if (argument(index).length != Integer.BYTES) {
            throw badArgument(index, "a 4-byte number");
        }
        return Integer.toUnsignedLong(Ints.fromByteArray(argument(index)));
    }

    private long cacheTtl(int index) throws BadRequestException {
        return frame.dialect() == Dialect.V1 ? 0 : unsigned(index, 0);
    }

    private long decimal(int index, long ifAbsent) throws BadRequestException {
        if (index >= count) {
            return ifAbsent;
        }
        Long number = parseDecimal(argument(index));
        if (number == null) {
            throw badArgument(index, "a signed 64-bit decimal number");
        }
        return number;
    }

    static @Nullable Long parseDecimal(byte[] text) {
        return text.length > MAX_DECIMAL_BYTES ? null : Longs.tryParse(new String(text, ISO_8859_1));
    }

    private Command multi() throws BadRequestException {
        List<byte[]> keys = ItemArray.parse(argument(0));
        for (byte[] key : keys) {
            checkKey(key);
        }
        if (opcode != Opcode.SET_MULTI) {
            return new Command.Multi(opcode, keys, List.of());
        }
        List<byte[]> values = ItemArray.parse(argument(1));
        if (values.size() != keys.size()) {
            throw new BadRequestException(keys.size() + " keys, but " + values.size() + " values");
        }
        return new Command.Multi(opcode, keys, values);
    }

    private Command restore() throws BadRequestException {
        ByteBuffer fields = fields(2, Command.Restore.FIELD_BYTES);
        return new Command.Restore(
                key(),
                argument(1),
                OperationCodec.keyspace(fields),
                fields.get() != 0,
                notNegative(2, fields.getLong()),
                Integer.toUnsignedLong(fields.getInt()),
                notNegative(2, fields.getLong()));
    }

    private ByteBuffer fields(int index, int bytes) throws BadRequestException {
        if (argument(index).length < bytes) {
            throw badArgument(index, bytes + " bytes long");
        }
        return ByteBuffer.wrap(argument(index));
    }

    private long notNegative(int index, long number) throws BadRequestException {
        if (number < 0) {
            throw badArgument(index, "free of negative numbers");
        }
        return number;
    }

    private Command migrate() throws BadRequestException {
        Map<String, String> options = StatsText.parse(argument(0));
        try {
            return new Command.Migrate(
                    Command.Migrate.Step.valueOf(options.getOrDefault("step", "")),
                    argument(1).length == 0 ? null : nodeList(1),
                    argument(2).length == 0 ? null : nodeList(2),
                    Boolean.parseBoolean(options.get("hold")),
                    Boolean.parseBoolean(options.get("evict")),
                    Long.parseLong(options.getOrDefault("rate", "0")));
        } catch (IllegalArgumentException e) {
            throw new BadRequestException("bad options of MIGRATE: " + Text.causeOf(e));
        }
    }

    private NodeList nodeList(int index) throws BadRequestException {
        return parseNodes(new String(argument(index), UTF_8));
    }

    /** The C library leaves the rest of a format string after each port. */
    private NodeList stockNodeList() throws BadRequestException {
        return parseNodes(
                ADDRESS_AND_TAIL.matcher(new String(argument(0), UTF_8)).replaceAll("$1"));
    }

    private static NodeList parseNodes(String text) throws BadRequestException {
        try {
            // C callers tend to count the string's terminator in.
            return NodeList.parse(CharMatcher.is('\0').trimTrailingFrom(text));
        } catch (IllegalArgumentException e) {
            throw new BadRequestException("bad node list: " + e.getMessage());
        }
    }

    private BadRequestException badArgument(int index, String wanted) {
        return new BadRequestException("argument " + (index + 1) + " of " + opcode + " must be " + wanted);
    }
}
