package io.shardcache.client;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks a caller's arguments and makes commands of them. Arrays are copied, so the caller may reuse them at once. */
final class Commands {
    private Commands() {}

    static byte[] utf8(String text) {
        return text.getBytes(UTF_8);
    }

    static Command.Keyed onKey(Opcode opcode, byte[] key) {
        return BasicCommands.onKey(opcode, key(key));
    }

    static List<Command.Keyed> onKeys(Opcode opcode, List<byte[]> keys) {
        checkKeyCount(keys);
        return keys.stream().map(key -> onKey(opcode, key)).toList();
    }

    static Command.Keyed range(byte[] key, long offset, long length) {
        checkArgument(offset >= 0 && length >= 0, "a range of %s bytes at offset %s", length, offset);
        return BasicCommands.range(
                Opcode.GET_OFFSET,
                key(key),
                Math.min(offset, Limits.MAX_UNSIGNED_INT),
                Math.min(length, Limits.MAX_UNSIGNED_INT));
    }

    static Command.Keyed put(Opcode opcode, byte[] key, byte[] value, Duration ttl) {
        return BasicCommands.put(opcode, key(key), value.clone(), seconds(ttl), 0);
    }

    static List<Command.Keyed> sets(List<byte[]> keys, List<byte[]> values, Duration ttl) {
        checkKeyCount(keys);
        checkArgument(keys.size() == values.size(), "%s keys, but %s values", keys.size(), values.size());
        Iterator<byte[]> value = values.iterator();
        List<Command.Keyed> sets = new ArrayList<>(keys.size());
        keys.forEach(key -> sets.add(put(Opcode.SET, key, value.next(), ttl)));
        return sets;
    }

    static Command.Keyed swap(byte[] key, byte[] expected, byte[] value, @Nullable Duration ttl) {
        return BasicCommands.swap(
                key(key), expected.clone(), value.clone(), ttl == null ? BasicCommands.KEEP_TTL : seconds(ttl), 0);
    }

    static Command.Keyed count(Opcode opcode, byte[] key, long amount, long initial, Duration ttl) {
        return BasicCommands.count(opcode, key(key), amount, initial, seconds(ttl), 0, false);
    }

    static Operation operation(byte[] key) {
        return Operation.on(0, key(key));
    }

    /** Rounds up to milliseconds. Zero is refused, since some callers would mean "at once" and others "never". */
    static Expiry after(Duration ttl) {
        checkArgument(seconds(ttl) > 0, "the TTL must be positive; persist removes a TTL, and delete the key");
        return Expiry.after(ttl.plusNanos(999_999).toMillis());
    }

    /** Zero is never. */
    static Expiry expiry(Duration ttl) {
        return ttl.isZero() ? Expiry.NEVER : after(ttl);
    }

    static Operation write(byte[] key, byte[] value, Duration ttl) {
        return operation(key).changing(Change.put(value.clone())).expiring(expiry(ttl));
    }

    private static byte[] key(byte[] key) {
        return checkKey(key).clone();
    }

    static byte[] checkKey(byte[] key) {
        checkArgument(
                key.length > 0 && key.length <= Limits.MAX_KEY_BYTES,
                "a key has 1 to %s bytes, not %s",
                Limits.MAX_KEY_BYTES,
                key.length);
        return key;
    }

    private static void checkKeyCount(List<byte[]> keys) {
        checkArgument(
                keys.size() <= Limits.MAX_MULTI_KEYS,
                "%s keys are past the limit of %s",
                keys.size(),
                Limits.MAX_MULTI_KEYS);
    }

    /** Rounds up, since 0 would mean "never expires". */
    private static long seconds(Duration ttl) {
        checkArgument(
                !ttl.isNegative() && ttl.compareTo(Duration.ofSeconds(Limits.MAX_UNSIGNED_INT)) <= 0,
                "a TTL is 0 to %s seconds, not %s",
                Limits.MAX_UNSIGNED_INT,
                ttl.toSeconds());
        return ttl.plusNanos(999_999_999).toSeconds();
    }
}
