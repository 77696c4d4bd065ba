package io.shardcache.doors.redis.lua;

import java.io.ByteArrayOutputStream;
import org.luaj.vm2.LuaString;

/** Builds a string within the run's budget. */
final class TextBuilder {
    private final Budget budget = Budget.current();
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private long checkedUpTo = Builtin.UNCHECKED_BYTES;

    TextBuilder append(LuaString piece) {
        budget.spend(1);
        long size = (long) bytes.size() + piece.length();
        if (size > checkedUpTo) {
            checkedUpTo = 2 * size;
            budget.allocate(checkedUpTo);
        }
        bytes.write(piece.m_bytes, piece.m_offset, piece.m_length);
        return this;
    }

    TextBuilder append(String piece) {
        return append(LuaText.of(piece));
    }

    LuaString build() {
        return LuaString.valueUsing(bytes.toByteArray());
    }
}
