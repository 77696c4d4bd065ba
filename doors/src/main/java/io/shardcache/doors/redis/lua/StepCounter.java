package io.shardcache.doors.redis.lua;

import java.util.ArrayDeque;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.DebugLib;

/** Sees each instruction before LuaJ carries it out. It takes the place of the debug library, which no script can reach. */
final class StepCounter extends DebugLib {
    private static final int MAX_DEPTH = 200;

    private static final class Frame {
        final Prototype code;
        final LuaValue[] registers;
        int instruction;

        Frame(Prototype code, LuaValue[] registers) {
            this.code = code;
            this.registers = registers;
        }
    }

    private final Budget budget;
    private final ArrayDeque<Frame> frames = new ArrayDeque<>();

    /** Where the latest error was raised. */
    int errorLine;

    StepCounter(Budget budget) {
        this.budget = budget;
    }

    /** The line that is being run. After a tail call, it is the line of that call. */
    int line() {
        Frame frame = frames.peek();
        return frame == null ? errorLine : frame.code.lineinfo[frame.instruction];
    }

    @Override
    public void onCall(LuaClosure function, Varargs arguments, LuaValue[] registers) {
        if (frames.size() == MAX_DEPTH) {
            throw new LuaError("stack overflow");
        }
        frames.push(new Frame(function.p, registers));
    }

    @Override
    public void onReturn() {
        errorLine = frames.size() == 1 && isTailCall(frames.element()) ? line() : errorLine;
        frames.pop();
    }

    @Override
    public void onInstruction(int index, Varargs results, int top) {
        budget.spend(1);
        Frame frame = frames.element();
        frame.instruction = index;
        int instruction = frame.code.code[index];
        if (Lua.GET_OPCODE(instruction) == Lua.OP_CONCAT) {
            beforeJoining(frame.registers, Lua.GETARG_B(instruction), Lua.GETARG_C(instruction));
        }
    }

    /** LuaJ calls this once for each error, before the frames are left. */
    @Override
    public String traceback(int level) {
        errorLine = line();
        return "";
    }

    private static boolean isTailCall(Frame frame) {
        return Lua.GET_OPCODE(frame.code.code[frame.instruction]) == Lua.OP_TAILCALL;
    }

    /** One such instruction can join hundreds of long strings. Its operands are copies, so a number may be replaced by its text. */
    private void beforeJoining(LuaValue[] registers, int first, int last) {
        long bytes = 0;
        for (int at = first; at <= last; at++) {
            if (registers[at].type() == LuaValue.TNUMBER) {
                registers[at] = LuaText.of(registers[at]);
            }
            bytes += registers[at] instanceof LuaString string ? string.length() : 0;
        }
        if (bytes > Builtin.UNCHECKED_BYTES) {
            budget.allocate(bytes);
        }
    }
}
