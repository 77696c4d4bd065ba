package io.shardcache.protocol;

import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameRules;

/** The size limits of requests to a node. */
public record Limits(int maxValueBytes) implements FrameRules {
    public static final int MAX_KEY_BYTES = 65_535;
    public static final int MAX_MULTI_KEYS = 100_000;
    public static final int DEFAULT_MAX_VALUE_BYTES = 64 << 20;
    /** The highest that the value limit can be set. */
    public static final int VALUE_BYTES_CEILING = 1 << 30;
    /** TTLs, offsets and lengths are unsigned 32-bit numbers. */
    public static final long MAX_UNSIGNED_INT = 0xFFFF_FFFFL;

    public static final Limits DEFAULT = new Limits(DEFAULT_MAX_VALUE_BYTES);

    private static final int MAX_SHORT_RECORD_BYTES = 65_535;
    private static final int BATCH_HEADROOM_BYTES = 8 << 20;

    /** What a client accepts in replies. */
    public static final FrameRules REPLIES = new FrameRules() {
        @Override
        public int maxRecordBytes(Dialect dialect, int header, int index) {
            return VALUE_BYTES_CEILING + BATCH_HEADROOM_BYTES;
        }

        @Override
        public boolean takesArguments(int header) {
            return true;
        }
    };

    /** The limit on all keys, or all values, of one multi command or its reply. */
    public int maxBatchBytes() {
        return maxValueBytes + BATCH_HEADROOM_BYTES;
    }

    @Override
    public int maxRecordBytes(Dialect dialect, int header, int index) {
        Opcode opcode = Opcode.of(header);
        if (opcode == null) {
            return MAX_SHORT_RECORD_BYTES;
        }
        return switch (opcode.argument(dialect == Dialect.NATIVE ? index - 1 : index)) {
            case KEY -> MAX_KEY_BYTES;
            case VALUE -> maxValueBytes;
            case BATCH -> maxBatchBytes();
            case SHORT -> MAX_SHORT_RECORD_BYTES;
        };
    }

    @Override
    public boolean takesArguments(int header) {
        Opcode opcode = Opcode.of(header);
        return opcode != null && opcode.requiredArguments > 0;
    }
}
