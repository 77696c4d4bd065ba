package io.shardcache.doors.redis.lua;

import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.text.Text;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Map;
import java.util.function.Function;
import org.luaj.vm2.Globals;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.compiler.LuaC;

/** Compiles scripts, and runs them with nothing but the safe libraries and what the caller adds. */
public final class Sandbox {
    private static final String SOURCE_NAME = "user_script";

    private Sandbox() {}

    /** Takes only source text, since compiled code could break the interpreter's assumptions. */
    public static Prototype compile(byte[] source) throws ScriptException {
        try {
            return LuaC.instance.compile(new ByteArrayInputStream(source), SOURCE_NAME);
        } catch (IOException | RuntimeException | StackOverflowError e) {
            throw new ScriptException(LuaText.message(LuaText.of(Text.causeOf(e))), false, false, 0);
        }
    }

    /** {@code result} converts what the script returns, within the same limits. */
    public static <T> T run(
            Prototype code, Map<String, LuaValue> globals, Budget.Size limits, Function<LuaValue, T> result)
            throws ScriptException {
        // Loading them is not charged to the first script.
        LuaTable libraries = Libraries.SHARED;
        StepCounter counter = new StepCounter(Budget.begin(limits));
        try {
            return result.apply(new LuaClosure(code, new Environment(libraries, globals, counter))
                    .invoke()
                    .arg1());
        } catch (Budget.Overrun e) {
            throw new ScriptException(requireNonNull(e.getMessage()), true, false, counter.errorLine);
        } catch (StackOverflowError e) {
            throw new ScriptException(
                    "the script was stopped at the limit of its stack", true, false, counter.errorLine);
        } catch (RuntimeException e) {
            LuaValue error = errorValue(e, counter.errorLine);
            LuaValue message = unwrapped(error);
            throw new ScriptException(
                    message.isstring() ? LuaText.message(LuaText.of(message)) : "unknown error",
                    false,
                    error.istable() && message.isstring(),
                    counter.errorLine);
        } finally {
            Budget.end();
        }
    }

    /** What a script has raised, or else the interpreter's message as Lua would word it. */
    private static LuaValue errorValue(RuntimeException failure, int line) {
        if (failure instanceof Raised raised) {
            return raised.value;
        } else if (failure instanceof LuaError error && error.getMessageObject() instanceof LuaTable table) {
            return table;
        }
        String message = String.valueOf(failure.getMessage()).strip().replaceFirst("^" + SOURCE_NAME + ":\\d+ ", "");
        return LuaValue.valueOf(positionOf(line) + message);
    }

    private static String positionOf(int line) {
        return SOURCE_NAME + ":" + line + ": ";
    }

    private static LuaValue unwrapped(LuaValue error) {
        return error.istable() && error.rawget("err").isstring() ? error.rawget("err") : error;
    }

    /** LuaJ's own errors would decode the value as text, and put their position before it. */
    private static final class Raised extends LuaError {
        final transient LuaValue value;

        Raised(LuaValue value) {
            super("raised by the script");
            this.value = value;
        }
    }

    /** The globals of one run. A script may neither make one nor read one that does not exist. */
    private static final class Environment extends Globals {
        private final LuaTable libraries;
        private final StepCounter counter;

        Environment(LuaTable libraries, Map<String, LuaValue> own, StepCounter counter) {
            this.libraries = libraries;
            this.counter = counter;
            debuglib = counter;
            own.forEach(this::rawset);
            rawset("_G", this);
            Builtin.define(this, "error", this::raise);
            Builtin.define(
                    this,
                    "assert",
                    arguments -> arguments.toboolean(1)
                            ? arguments
                            : raise(arguments.optvalue(2, valueOf("assertion failed!"))));
            Builtin.define(
                    this,
                    "pcall",
                    arguments -> attempt(arguments.checkvalue(1), arguments.subargs(2), Function.identity()));
            Builtin.define(
                    this,
                    "xpcall",
                    arguments -> attempt(arguments.arg1(), arguments.subargs(3), arguments.checkvalue(2)::call));
        }

        @Override
        public LuaValue get(LuaValue name) {
            LuaValue own = rawget(name);
            LuaValue value = own.isnil() ? libraries.rawget(name) : own;
            if (value.isnil()) {
                throw new LuaError("Script attempted to access nonexistent global variable '" + name.tojstring() + "'");
            }
            return value;
        }

        @Override
        public void set(LuaValue name, LuaValue value) {
            throw ReadOnlyTable.refusal();
        }

        private Varargs raise(Varargs arguments) {
            LuaValue value = arguments.arg1();
            boolean hasPosition = value.isstring() && arguments.optint(2, 1) > 0;
            throw new Raised(hasPosition ? valueOf(positionOf(counter.line())).concat(LuaText.of(value)) : value);
        }

        private Varargs attempt(LuaValue function, Varargs arguments, Function<LuaValue, LuaValue> handler) {
            try {
                return varargsOf(TRUE, function.invoke(arguments));
            } catch (RuntimeException e) {
                return varargsOf(FALSE, handler.apply(unwrapped(errorValue(e, counter.errorLine))));
            }
        }
    }
}
