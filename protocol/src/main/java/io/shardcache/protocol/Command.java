package io.shardcache.protocol;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a request asks for, whichever door and dialect it came through.  */
public sealed interface Command {
    Opcode opcode();

    /** Whether carrying it out twice, or not at all, makes no difference to what is stored. */
    default boolean isReadOnly() {
        return opcode().isReadOnly();
    }

    /** Whether it asks for a value. */
    default boolean readsValue() {
        return opcode().readsValue();
    }

    /** Whether its reply may wait until something changes, so that it should not share a link with calls that do not. */
    default boolean mayWait() {
        return false;
    }

    /** Roughly the memory that the arguments take. */
    default long sizeInBytes() {
        return 0;
    }

    /** A command on one key, carried out by that key's shard. */
    sealed interface Keyed extends Command permits Operation, CacheHint, Batch, Versioned, Restore, SegmentCommand {
        byte[] key();

        /** 0 is that of the shardcache protocol. */
        default int keyspace() {
            return 0;
        }

        /** Whether it may take far longer than its size suggests. */
        default boolean runsScript() {
            return false;
        }

        /** The length of the largest value among the arguments. */
        default int largestValueBytes() {
            return 0;
        }

        @Override
        default long sizeInBytes() {
            return key().length + (long) largestValueBytes();
        }
    }

    /** TOUCH or EVICT. They concern only what is kept in memory, and never the entry itself. */
    record CacheHint(Opcode opcode, byte[] key) implements Keyed {}

    /**
     * Operations on one key, carried out in their order and in one update. The reply is a {@link Reply.Many}, or else one
     * failure or {@link Reply.Oversize} for all.
     */
    record Batch(List<Operation> steps) implements Keyed {
        public static final int MAX_STEPS = 20_000;

        @Override
        public Opcode opcode() {
            return Opcode.BATCH;
        }

        @Override
        public byte[] key() {
            return steps.get(0).key();
        }

        @Override
        public int keyspace() {
            return steps.get(0).keyspace();
        }

        @Override
        public boolean isReadOnly() {
            return steps.stream().allMatch(Operation::isReadOnly);
        }

        @Override
        public boolean runsScript() {
            return steps.stream().anyMatch(Operation::runsScript);
        }

        @Override
        public int largestValueBytes() {
            return steps.stream().mapToInt(Operation::largestValueBytes).max().orElse(0);
        }

        @Override
        public long sizeInBytes() {
            return steps.stream().mapToLong(Operation::sizeInBytes).sum();
        }
    }

    /** A command that any node routes to the shard that it names. */
    sealed interface OnShard extends Command {}

    /**
     * Asks which keys of a shard have changed, and waits a moment if none has. The reply is a {@link Reply.Changes}.
     *
     * @param shard its place in the list of the ring
     * @param ring {@link #ringOf} that list. The command is refused if the cluster has another
     * @param feed with {@code sequence}, as the last reply has given them; both 0 at first
     * @param prefixes of the keys that are wanted
     */
    record Watch(int shard, long ring, long feed, long sequence, List<byte[]> prefixes) implements OnShard {
        public static final int MAX_PREFIXES = 64;

        public Watch {
            checkArgument(
                    shard >= 0 && prefixes.size() <= MAX_PREFIXES,
                    "WATCH takes a shard and up to %s prefixes",
                    MAX_PREFIXES);
        }

        /** All rings of one shard are alike. */
        public static long ringOf(List<String> labels) {
            return labels.size() == 1
                    ? 0
                    : Hashing.farmHashFingerprint64()
                            .hashString(String.join(",", labels), UTF_8)
                            .asLong();
        }

        public Watch after(Reply.Changes seen) {
            return new Watch(shard, ring, seen.feed(), seen.sequence(), prefixes);
        }

        @Override
        public Opcode opcode() {
            return Opcode.WATCH;
        }

        @Override
        public long sizeInBytes() {
            return prefixes.stream().mapToLong(prefix -> prefix.length).sum();
        }
    }

    /**
     * One step of a walk over all keys of the cluster, which any node takes. The reply is a {@link Reply.Page}.
     *
     * @param pattern a glob
     * @param limit about how many keys to look at, whether or not they match; a node may look at fewer
     */
    record Sweep(Action action, int keyspace, byte[] pattern, SweepCursor cursor, int limit) implements OnShard {
        public static final int MAX_PATTERN_BYTES = 1024;

        /** What is done with the keys that match. They travel by their order, so a new one goes last. */
        public enum Action {
            LIST,
            COUNT,
            DELETE
        }

        public Sweep {
            checkArgument(
                    pattern.length <= MAX_PATTERN_BYTES,
                    "a pattern has at most %s bytes, not %s",
                    MAX_PATTERN_BYTES,
                    pattern.length);
            checkArgument(limit > 0, "the limit of a sweep's step must be positive");
            checkArgument(
                    !cursor.isEnd() && cursor.position() >= 0 && cursor.ringEpoch() >= 0, "no sweep has that cursor");
        }

        /** A first step that is as large as the nodes allow. */
        public static Sweep of(Action action, int keyspace, byte[] pattern) {
            return new Sweep(action, keyspace, pattern, SweepCursor.START, Integer.MAX_VALUE);
        }

        public Sweep from(SweepCursor other) {
            return new Sweep(action, keyspace, pattern, other, limit);
        }

        @Override
        public Opcode opcode() {
            return Opcode.SWEEP;
        }

        @Override
        public boolean isReadOnly() {
            return action != Action.DELETE;
        }

        @Override
        public long sizeInBytes() {
            return pattern.length;
        }
    }

    /**
     * One of the VERSIONED commands, on entries that always expire, keep who made them, and apply a repeated write once. They
     * have a keyspace of their own. The reply is a {@link VersionedResult}, or else OK, MISSING or EXISTS.
     */
    record Versioned(Opcode opcode, byte[] key, byte[] value, VersionedTerms terms) implements Keyed {
        public static final int KEYSPACE = 1;

        /** The most that such an entry stores besides the value. */
        public static final int OVERHEAD_BYTES = 512;

        @Override
        public int keyspace() {
            return KEYSPACE;
        }

        @Override
        public int largestValueBytes() {
            return value.length + OVERHEAD_BYTES;
        }
    }

    /** Stores an entry from a dump. Times are in milliseconds since 1970, and the deadline 0 is never. */
    record Restore(
            byte[] key, byte[] value, int keyspace, boolean overwrites, long deadline, long version, long createdAt)
            implements Keyed {
        static final int FIELD_BYTES = 22;

        @Override
        public Opcode opcode() {
            return Opcode.RESTORE;
        }

        @Override
        public int largestValueBytes() {
            return value.length;
        }
    }

    /** Asks a shard's server for the page of its entries at a cursor, which is 0 at first. */
    record Dump(long cursor) implements Command {
        @Override
        public Opcode opcode() {
            return Opcode.DUMP;
        }
    }

    /** Has all copies of the server's shard zero a key's earlier values, whether or not the shard owns the key. */
    record Purge(int keyspace, byte[] key) implements Command {
        public Purge(byte[] key) {
            this(0, key);
        }

        @Override
        public Opcode opcode() {
            return Opcode.PURGE;
        }
    }

    /** Commands on keys, each carried out by itself. The reply is a {@link Reply.Many}. */
    sealed interface Compound extends Command {
        int size();

        Keyed part(int index);
    }

    /** Any commands on keys, which a door has made of one request. Only its parts travel between nodes. */
    record Group(List<? extends Keyed> parts, long sizeInBytes) implements Compound {
        @Override
        public Opcode opcode() {
            return Opcode.OPERATE;
        }

        @Override
        public int size() {
            return parts.size();
        }

        @Override
        public Keyed part(int index) {
            return parts.get(index);
        }
    }

    /** One of the four multi commands. Only SET_MULTI has values. */
    record Multi(Opcode opcode, List<byte[]> keys, List<byte[]> values) implements Compound {
        private static final int ARRAY_OVERHEAD_BYTES = 32;

        @Override
        public int size() {
            return keys.size();
        }

        @Override
        public Keyed part(int index) {
            byte[] key = keys.get(index);
            return switch (opcode) {
                case SET_MULTI -> BasicCommands.put(Opcode.SET, key, values.get(index), 0, 0);
                case DELETE_MULTI -> BasicCommands.onKey(Opcode.DELETE, key);
                case EVICT_MULTI -> BasicCommands.onKey(Opcode.EVICT, key);
                default -> BasicCommands.onKey(Opcode.GET, key);
            };
        }

        @Override
        public long sizeInBytes() {
            return Stream.concat(keys.stream(), values.stream())
                    .mapToLong(item -> (long) item.length + ARRAY_OVERHEAD_BYTES)
                    .sum();
        }
    }

    /** A command without arguments. */
    record Plain(Opcode opcode) implements Command {}

    /** SET_CACHE_SIZE or SET_NUM_WORKERS. */
    record Tune(Opcode opcode, long value) implements Command {}

    /** Asks for a migration to a new node list. */
    record BeginMigration(NodeList nodes) implements Command {
        @Override
        public Opcode opcode() {
            return Opcode.MIGRATION_BEGIN;
        }
    }

    /**
     * What the stock migration commands cannot say.
     *
     * @param to the new node list; null only for PACE
     * @param from if given, BEGIN is refused unless this list is in force
     * @param bytesPerSecond 0 for no limit
     */
    record Migrate(
            Step step,
            @Nullable NodeList to,
            @Nullable NodeList from,
            boolean holds,
            boolean mayEvict,
            long bytesPerSecond)
            implements Command {
        /** What is asked for. */
        public enum Step {
            PLAN,
            BEGIN,
            PACE
        }

        public Migrate {
            checkArgument((step == Step.PACE) == (to == null), "PLAN and BEGIN take a node list, and PACE does not");
            checkArgument(bytesPerSecond >= 0, "the rate is negative");
        }

        @Override
        public Opcode opcode() {
            return Opcode.MIGRATE;
        }
    }

    /** REPLICA_COMMAND or REPLICA_PING. */
    record Replica(Opcode opcode, byte[] blob) implements Command {
        @Override
        public long sizeInBytes() {
            return blob.length;
        }
    }

    /** An operator's order: FAILOVER, RECOVER with the addresses of the lost voters, or FORGET with that of a spare. */
    record AdminOrder(Opcode opcode, String argument) implements Command {
        /** FAILOVER's argument to restart a shard whose in-sync copies are gone. Without it, a primary hands over. */
        public static final String ACCEPT_DATA_LOSS = "accept-data-loss";
    }

    /** Opens a native connection, and says whether a node or an application is calling. */
    record Hello(boolean fromNode) implements Command {
        @Override
        public Opcode opcode() {
            return Opcode.HELLO;
        }
    }
}
