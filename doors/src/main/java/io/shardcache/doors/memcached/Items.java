package io.shardcache.doors.memcached;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.text.Text;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** memcached's items as entries, and its commands as operations. A value begins with the format, 1 (1), and the client's flags (4). */
final class Items {
    static final int KEYSPACE = 2;
    static final int HEADER_BYTES = 5;
    static final int MAX_KEY_BYTES = 250;

    private static final byte FORMAT = 1;

    /** A larger number of seconds is a time since 1970. */
    static final long MAX_RELATIVE_SECONDS = Duration.ofDays(30).toSeconds();

    private static final Returns VALUE = Returns.of(Returns.EXISTED | Returns.VALUE_BEFORE);
    private static final Returns VALUE_AND_STAMP = Returns.of(VALUE.parts() | Returns.STAMP);
    private static final Returns FLAGS_AND_STAMP = new Returns(VALUE_AND_STAMP.parts(), 0, HEADER_BYTES);

    /** The commands that store a value. */
    enum Mode {
        SET,
        ADD,
        REPLACE,
        APPEND,
        PREPEND;

        final String label = name().toLowerCase(Locale.ROOT);

        boolean extendsValue() {
            return this == APPEND || this == PREPEND;
        }
    }

    private Items() {}

    static Operation get(byte[] key, Expiry expiry, boolean wantsStamp) {
        return new Operation(
                Opcode.OPERATE,
                KEYSPACE,
                key,
                Condition.ALWAYS,
                Change.NONE,
                expiry,
                wantsStamp ? VALUE_AND_STAMP : VALUE);
    }

    static Operation touch(byte[] key, long seconds) {
        return Operation.on(KEYSPACE, key).expiring(expiry(seconds)).returning(FLAGS_AND_STAMP);
    }

    /** The value is the first {@code size} bytes of {@code data}. */
    static Operation store(Mode mode, byte[] key, int flags, long seconds, byte[] data, int size) {
        Change change = switch (mode) {
            case APPEND -> Change.append(Arrays.copyOf(data, size));
            case PREPEND -> Change.prependAfter(HEADER_BYTES, Arrays.copyOf(data, size));
            default ->
                Change.put(ByteBuffer.allocate(HEADER_BYTES + size)
                        .put(Longs.toByteArray(header(flags)), Long.BYTES - HEADER_BYTES, HEADER_BYTES)
                        .put(data, 0, size)
                        .array());
        };
        Condition condition =
                mode == Mode.SET ? Condition.ALWAYS : mode == Mode.ADD ? Condition.ABSENT : Condition.PRESENT;
        return new Operation(
                Opcode.OPERATE,
                KEYSPACE,
                key,
                condition,
                change,
                mode.extendsValue() ? Expiry.KEEP : expiry(seconds),
                Returns.NOTHING);
    }

    static Operation delete(byte[] key) {
        return Operation.on(KEYSPACE, key).changing(Change.DELETE);
    }

    /** Creates a missing key, unless the caller adds a condition. */
    static Operation count(byte[] key, boolean isUp, long amount, long initial, long seconds) {
        return Operation.on(KEYSPACE, key)
                .changing(Change.countUnsigned(isUp, new byte[] {FORMAT, 0, 0, 0, 0}, amount, initial))
                .expiring(expiry(seconds).onlyIf(Expiry.IF_NEW));
    }

    static Expiry expiry(long seconds) {
        if (seconds == 0) {
            return Expiry.NEVER;
        }
        return seconds > MAX_RELATIVE_SECONDS
                ? Expiry.at(SECONDS.toMillis(seconds))
                : Expiry.after(SECONDS.toMillis(seconds));
    }

    /** Why a read has failed, or null. A native client could have stored something in this keyspace that is no item. */
    static Reply.@Nullable Failure failureOfRead(Reply reply) {
        if (reply instanceof Reply.Result result) {
            return !result.existed() || isItem(result.bytes())
                    ? null
                    : new Reply.Failure(ErrorCode.REFUSED, "the entry is not a memcached item");
        }
        return (Reply.Failure) reply;
    }

    static boolean isItem(ByteBuffer entry) {
        return entry.remaining() >= HEADER_BYTES && entry.get(entry.position()) == FORMAT;
    }

    /** In the low bytes of a number. */
    static long header(int flags) {
        return ((long) FORMAT << Integer.SIZE) | Integer.toUnsignedLong(flags);
    }

    /** Consumes the header, so that the buffer is left with the value. */
    static int takeFlags(ByteBuffer entry) {
        entry.get();
        return Ints.fromBytes(entry.get(), entry.get(), entry.get(), entry.get());
    }

    /** An item that has expired at once gets a stamp that no item has. Clients take 0 for none, and would then write unconditionally. */
    static long stampOf(Reply.Result result) {
        return result.metadata() == null ? 1 : result.metadata().stamp();
    }

    static String describe(Reply.Failure failure) {
        return (failure.code() == ErrorCode.OUTCOME_UNKNOWN ? "outcome unknown: " : "not applied: ")
                + Text.escape(failure.reason());
    }
}
