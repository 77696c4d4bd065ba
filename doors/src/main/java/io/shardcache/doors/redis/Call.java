package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Ascii;
import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.text.Decimals;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One command's arguments, the first of which is its name, and where it is given. */
final class Call {
    static final int DATABASES = 16;

    /** Database 0 is keyspace 0. The others follow this one, to leave room for other doors. */
    private static final int KEYSPACE_OFFSET = 16;

    final RedisCommand command;
    final List<byte[]> arguments;
    final int keyspace;
    final InstantSource clock;
    private final @Nullable Session session;

    Call(RedisCommand command, List<byte[]> arguments, Session session) {
        this(command, arguments, keyspaceOf(session.database), session.server.node.clock(), session);
    }

    /** A script has no session. */
    Call(RedisCommand command, List<byte[]> arguments, int keyspace, InstantSource clock, @Nullable Session session) {
        this.command = command;
        this.arguments = arguments;
        this.keyspace = keyspace;
        this.clock = clock;
        this.session = session;
    }

    static int keyspaceOf(int database) {
        return database == 0 ? 0 : KEYSPACE_OFFSET + database;
    }

    /** Throws if the arguments are wrong. */
    Plan plan() {
        return command.planner().apply(this);
    }

    Session session() {
        if (session == null) {
            throw new CommandException("ERR This Redis command is not allowed from script");
        }
        return session;
    }

    boolean mayWriteSeveralKeys() {
        return session == null || session.server.settings.allowsCrossKey();
    }

    int count() {
        return arguments.size();
    }

    byte[] bytes(int index) {
        return arguments.get(index);
    }

    String text(int index) {
        return new String(bytes(index), ISO_8859_1);
    }

    /** In lower case. */
    String word(int index) {
        return Ascii.toLowerCase(text(index));
    }

    long number(int index) {
        return number(index, Failures.NOT_AN_INTEGER);
    }

    long number(int index, String ifWrong) {
        Long number = Decimals.strict(bytes(index));
        if (number == null) {
            throw new CommandException(ifWrong);
        }
        return number;
    }

    /** An operation, so far without effect, on the key that is the first argument. */
    Operation onKey() {
        return onKey(1);
    }

    Operation onKey(int index) {
        return Operation.on(keyspace, checkedKey(index));
    }

    /** Every {@code step}-th argument is a key. Its operation is made only when it is needed, since there may be very many. */
    List<Operation> onEachKey(int step, BiFunction<Operation, Integer, Operation> part) {
        int[] indexes = IntStream.iterate(1, index -> index < count(), index -> index + step)
                .toArray();
        Arrays.stream(indexes).forEach(this::checkedKey);
        return Lists.transform(Ints.asList(indexes), index -> part.apply(onKey(index), index));
    }

    /** Whether those arguments are all the same. */
    boolean namesOneKey(int first, int end, int step) {
        return IntStream.iterate(first, index -> index < end, index -> index + step)
                .allMatch(index -> Arrays.equals(bytes(index), bytes(first)));
    }

    static long sizeOf(List<byte[]> arguments) {
        return arguments.stream()
                .mapToLong(argument -> (long) argument.length + RespReader.BYTES_PER_ARGUMENT)
                .sum();
    }

    static boolean isKey(byte[] key) {
        return key.length > 0 && key.length <= Limits.MAX_KEY_BYTES;
    }

    private byte[] checkedKey(int index) {
        byte[] key = bytes(index);
        if (!isKey(key)) {
            throw new CommandException("ERR a key has 1 to " + Limits.MAX_KEY_BYTES + " bytes, not " + key.length);
        }
        return key;
    }
}
