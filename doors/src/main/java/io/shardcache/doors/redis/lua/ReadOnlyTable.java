package io.shardcache.doors.redis.lua;

import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** A table that all runs share, so that none may change it. */
final class ReadOnlyTable extends LuaTable {
    ReadOnlyTable(LuaValue source) {
        for (Varargs entry = source.next(NIL); !entry.arg1().isnil(); entry = source.next(entry.arg1())) {
            hashset(entry.arg1(), entry.arg(2));
        }
    }

    static LuaError refusal() {
        return new LuaError("Attempt to modify a readonly table");
    }

    @Override
    public void rawset(int key, LuaValue value) {
        throw refusal();
    }

    @Override
    public void rawset(LuaValue key, LuaValue value) {
        throw refusal();
    }

    @Override
    public LuaValue setmetatable(LuaValue metatable) {
        throw refusal();
    }

    @Override
    public void sort(LuaValue comparator) {
        throw refusal();
    }
}
