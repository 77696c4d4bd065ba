package io.shardcache.protocol.juno;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The metadata fields. A descriptor has the kind of size in its three high bits, and the tag in the rest. */
enum Field {
    TTL(0x21),
    VERSION(0x22),
    CREATED_AT(0x23),
    EXPIRES_AT(0x24),
    REQUEST_ID(0x65),
    SOURCE(0x06),
    MODIFIED_AT(0x47),
    ORIGINATOR(0x68),
    CORRELATION_ID(0x09),
    HANDLING_TIME(0x2A);

    private static final int TAG_BITS = 5;
    private static final List<Field> BY_TAG = List.of(values());

    final int descriptor;

    Field(int descriptor) {
        this.descriptor = descriptor;
    }

    /** Null for a tag that is not known. */
    static @Nullable Field of(int descriptor) {
        int tag = descriptor & ((1 << TAG_BITS) - 1);
        return tag >= 1 && tag <= BY_TAG.size() ? BY_TAG.get(tag - 1) : null;
    }

    /** 0 if the field's first byte gives its size. */
    static int sizeOf(int descriptor) {
        int kind = descriptor >> TAG_BITS;
        return kind == 0 ? 0 : 2 << kind;
    }
}
