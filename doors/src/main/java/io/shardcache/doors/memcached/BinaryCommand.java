package io.shardcache.doors.memcached;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The commands of the binary protocol. Most have a second opcode, which is not answered in the usual case. */
enum BinaryCommand {
    GET(0x00, 0x09, 0),
    SET(0x01, 0x11, 8),
    ADD(0x02, 0x12, 8),
    REPLACE(0x03, 0x13, 8),
    DELETE(0x04, 0x14, 0),
    INCR(0x05, 0x15, 20),
    DECR(0x06, 0x16, 20),
    QUIT(0x07, 0x17, 0),
    FLUSH(0x08, 0x18, 4),
    NOOP(0x0a, -1, 0),
    VERSION(0x0b, -1, 0),
    GETK(0x0c, 0x0d, 0),
    APPEND(0x0e, 0x19, 0),
    PREPEND(0x0f, 0x1a, 0),
    STAT(0x10, -1, 0),
    TOUCH(0x1c, -1, 4),
    GAT(0x1d, 0x1e, 4),
    GATK(0x23, 0x24, 4);

    private static final @Nullable BinaryCommand[] BY_OPCODE = new BinaryCommand[1 << Byte.SIZE];

    static {
        for (BinaryCommand command : values()) {
            BY_OPCODE[command.opcode] = command;
            if (command.quietOpcode >= 0) {
                BY_OPCODE[command.quietOpcode] = command;
            }
        }
    }

    final String label = name().toLowerCase(Locale.ROOT);
    final int quietOpcode;
    private final int opcode;
    private final int extraBytes;

    BinaryCommand(int opcode, int quietOpcode, int extraBytes) {
        this.opcode = opcode;
        this.quietOpcode = quietOpcode;
        this.extraBytes = extraBytes;
    }

    static @Nullable BinaryCommand of(int opcode) {
        return BY_OPCODE[opcode];
    }

    /** Null for a command that has no value. */
    Items.@Nullable Mode mode() {
        return switch (this) {
            case SET -> Items.Mode.SET;
            case ADD -> Items.Mode.ADD;
            case REPLACE -> Items.Mode.REPLACE;
            case APPEND -> Items.Mode.APPEND;
            case PREPEND -> Items.Mode.PREPEND;
            default -> null;
        };
    }

    /** Whether the request has just the parts that this command takes. */
    boolean takes(BinaryHeader header) {
        boolean hasRightKey = switch (this) {
            case QUIT, FLUSH, NOOP, VERSION -> header.keyBytes() == 0;
            default -> (header.keyBytes() > 0 || this == STAT) && header.keyBytes() <= Items.MAX_KEY_BYTES;
        };
        return hasRightKey
                && (header.extraBytes() == extraBytes || (this == FLUSH && header.extraBytes() == 0))
                && (header.valueBytes() == 0 || (header.valueBytes() > 0 && mode() != null));
    }
}
