package io.shardcache.protocol;

import static com.google.common.base.Preconditions.checkArgument;

import java.util.UUID;

/** A command on a segment, whose name is the key. Each is answered with MISSING if there is no segment of that name and id. */
public sealed interface SegmentCommand extends Command.Keyed {
    /** Where a segment's header is stored. */
    int KEYSPACE = 3;

    /** Where its bytes are stored. */
    int CHUNK_KEYSPACE = 4;

    int MAX_NAME_BYTES = 255;

    /** In place of an id: whichever segment has the name. */
    long ANY_ID = 0;

    @Override
    default int keyspace() {
        return KEYSPACE;
    }

    static byte[] checkName(byte[] name) {
        checkArgument(
                name.length > 0 && name.length <= MAX_NAME_BYTES,
                "a segment's name has 1 to %s bytes, not %s",
                MAX_NAME_BYTES,
                name.length);
        return name;
    }

    /**
     * Begins a writer's session, which ends its earlier one, and creates the segment if need be. The reply is a {@link Reply.Appended}.
     *
     * @param token chosen at random for each session, so that a repeated setup is not taken for another
     * @param isTemporary whether the writer's record may go once it has been silent for long
     * @param ttlMillis for a segment that this creates; 0 for none
     */
    record Setup(byte[] key, UUID writer, int token, boolean isTemporary, long ttlMillis) implements SegmentCommand {
        public Setup {
            checkName(key);
            checkArgument(ttlMillis >= 0, "the TTL is negative");
        }

        @Override
        public Opcode opcode() {
            return Opcode.SEGMENT_SETUP;
        }
    }

    /**
     * A block of a writer's bytes, or without any a keep-alive. It is taken only if it begins where the last one ended, so it is safe to
     * repeat. The reply is a {@link Reply.Appended}.
     *
     * @param offset how many of this writer's bytes come before it
     * @param endsEvent if not, nobody sees it before a later block does
     */
    record Append(byte[] key, long id, long session, long offset, boolean endsEvent, byte[] data)
            implements SegmentCommand {
        public static final int MAX_BYTES = 1 << 20;

        /** Each part of an event is stored apart, so tiny ones would make reads slow. */
        public static final int MIN_PART_BYTES = 512;

        /** The session that follows an {@link Import}. Its offsets are the segment's own. */
        public static final long RESTORE_SESSION = 0;

        public Append {
            checkName(key);
            checkArgument(
                    id != ANY_ID && offset >= 0,
                    "an append needs the segment's id, and an offset that is not negative");
            checkArgument(data.length <= MAX_BYTES, "a block has at most %s bytes, not %s", MAX_BYTES, data.length);
            checkArgument(
                    endsEvent || data.length == 0 || data.length >= MIN_PART_BYTES,
                    "a block that does not end its event has at least %s bytes",
                    MIN_PART_BYTES);
        }

        public long end() {
            return offset + data.length;
        }

        @Override
        public Opcode opcode() {
            return Opcode.SEGMENT_APPEND;
        }

        @Override
        public long sizeInBytes() {
            return key.length + (long) data.length;
        }
    }

    /**
     * Asks for up to {@code length} bytes. The reply is a {@link Reply.Segment}.
     *
     * @param waitMillis how long it may wait at the tail
     */
    record Read(byte[] key, long id, long offset, int length, int waitMillis) implements SegmentCommand {
        /** In place of an offset: wherever the segment starts. */
        public static final long FROM_START = -1;

        /** No reply has more. It is below what a connection may hold without asking the budget. */
        public static final int MAX_BYTES = 32_000;

        public Read {
            checkName(key);
            checkArgument(
                    offset >= FROM_START && length >= 0 && waitMillis >= 0,
                    "a read has a negative offset, length or wait");
        }

        public Read waiting(int millis) {
            return new Read(key, id, offset, length, millis);
        }

        @Override
        public Opcode opcode() {
            return Opcode.SEGMENT_READ;
        }

        @Override
        public boolean mayWait() {
            return waitMillis > 0;
        }
    }

    /**
     * INFO, SEAL, TRUNCATE, EXPIRE, DELETE, RELEASE or EXPORT. The reply is a {@link Reply.Segment}.
     *
     * @param number the offset for TRUNCATE, the TTL in milliseconds or 0 for EXPIRE, and the session for RELEASE
     */
    record Control(Opcode opcode, byte[] key, long id, long number) implements SegmentCommand {
        public Control {
            checkName(key);
            checkArgument(number >= 0, "the offset or TTL is negative");
        }

        public static Control of(Opcode opcode, byte[] name) {
            return new Control(opcode, name, ANY_ID, 0);
        }
    }

    /**
     * Begins to restore a segment, or goes on with that. The reply is a {@link Reply.Appended} that says which bytes come next, EXISTS, or
     * MISSING if the segment has expired.
     *
     * @param source the id that the segment had
     * @param image what EXPORT has given
     */
    record Import(byte[] key, long source, long start, long length, boolean overwrites, byte[] image)
            implements SegmentCommand {
        public Import {
            checkName(key);
            checkArgument(
                    source != ANY_ID && start >= 0 && start <= length && length < 1L << 62,
                    "no segment has that id, start and length");
        }

        @Override
        public Opcode opcode() {
            return Opcode.SEGMENT_IMPORT;
        }

        @Override
        public long sizeInBytes() {
            return key.length + (long) image.length;
        }
    }
}
