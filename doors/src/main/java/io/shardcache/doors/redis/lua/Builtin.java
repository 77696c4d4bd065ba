package io.shardcache.doors.redis.lua;

import java.util.function.Function;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.VarArgFunction;

/** A function for scripts that is written in Java. */
public final class Builtin extends VarArgFunction {
    /** So little memory may be taken between two checks of the budget. */
    static final int UNCHECKED_BYTES = 4096;

    private final Function<Varargs, Varargs> body;

    Builtin(String name, Function<Varargs, Varargs> body) {
        this.name = name;
        this.body = body;
    }

    public static void define(LuaTable library, String name, Function<Varargs, Varargs> body) {
        library.rawset(name, new Builtin(name, body));
    }

    /** Most functions take about as much memory as the string that they are given. */
    @Override
    public Varargs invoke(Varargs arguments) {
        if (arguments.arg1() instanceof LuaString string && string.length() > UNCHECKED_BYTES) {
            Budget.current().allocate(string.length());
        }
        return body.apply(arguments);
    }
}
