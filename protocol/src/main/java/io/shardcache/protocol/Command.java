package io.shardcache.protocol;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a request asks for, whichever door and dialect it came through. TTLs are in seconds, and 0 means none. */
public sealed interface Command {
    Opcode opcode();

    /** Roughly the memory that the arguments take. */
    default long sizeInBytes() {
        return 0;
    }

    /** A command on one key, carried out by that key's shard. */
    sealed interface Keyed extends Command {
        byte[] key();

        /** 0 is that of the shardcache protocol. */
        default int keyspace() {
            return 0;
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

    /** GET, GET_ASYNC, EXISTS, TOUCH, DELETE or EVICT. */
    record OnKey(Opcode opcode, byte[] key) implements Keyed {}

    /** Part of a value: GET_OFFSET, or GET_TAGGED, whose reply has the whole value's {@link ValueTag} for a version. */
    record GetRange(Opcode opcode, byte[] key, long offset, long length) implements Keyed {}

    /** SET_IF_TAG, or DELETE_IF_TAG with an empty value and no TTL. Either is a mismatch unless the key's value has the tag. */
    record IfTag(Opcode opcode, byte[] key, long tag, byte[] value, long ttl) implements Keyed {
        @Override
        public int largestValueBytes() {
            return value.length;
        }
    }

    /** SET or ADD. The cache TTL bounds only a cached copy in front of a storage. */
    record Put(Opcode opcode, byte[] key, byte[] value, long ttl, long cacheTtl) implements Keyed {
        @Override
        public int largestValueBytes() {
            return value.length;
        }
    }

    /** Compare and swap. */
    record Swap(byte[] key, byte[] expected, byte[] value, long ttl, long cacheTtl) implements Keyed {
        /** In place of a TTL: the entry's deadline stays. */
        public static final long KEEP_TTL = -1;

        @Override
        public Opcode opcode() {
            return Opcode.CAS;
        }

        @Override
        public int largestValueBytes() {
            return Math.max(expected.length, value.length);
        }

        @Override
        public long sizeInBytes() {
            return (long) key.length + expected.length + value.length;
        }
    }

    /**
     * INCREMENT or DECREMENT. The initial value and the TTLs apply to a missing key. The bare form has only a key, and
     * stock dialects answer it with a status in place of the number.
     */
    record Count(Opcode opcode, byte[] key, long amount, long initial, long ttl, long cacheTtl, boolean isBare)
            implements Keyed {}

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
    record Purge(byte[] key) implements Command {
        @Override
        public Opcode opcode() {
            return Opcode.PURGE;
        }
    }

    /** One of the four multi commands. Only SET_MULTI has values. */
    record Multi(Opcode opcode, List<byte[]> keys, List<byte[]> values) implements Command {
        private static final int ARRAY_OVERHEAD_BYTES = 32;

        /** The single command that stands for the key at {@code index}. */
        public Keyed part(int index) {
            byte[] key = keys.get(index);
            return switch (opcode) {
                case SET_MULTI -> new Put(Opcode.SET, key, values.get(index), 0, 0);
                case DELETE_MULTI -> new OnKey(Opcode.DELETE, key);
                case EVICT_MULTI -> new OnKey(Opcode.EVICT, key);
                default -> new OnKey(Opcode.GET, key);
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
    record Operate(Opcode opcode, String argument) implements Command {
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
