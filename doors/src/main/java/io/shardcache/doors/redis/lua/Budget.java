package io.shardcache.doors.redis.lua;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import org.jspecify.annotations.Nullable;

/** What one run may still spend. Steps make the limit the same on every node; time catches the single steps that are slow. */
public final class Budget {
    private static final int STEPS_BETWEEN_CHECKS = 32;

    /** The thread's own clock is slow to read, so a run that ends before this never does. */
    private static final long UNTIMED_NANOS = MILLISECONDS.toNanos(2);

    private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    private static final ThreadLocal<@Nullable Budget> CURRENT = new ThreadLocal<>();

    /** The limits of a run. */
    public enum Size {
        FULL(1_000_000, 32, 250),
        SMALL(10_000, 1, 5);

        private final int steps;
        private final long mebibytes;
        private final int cpuMillis;

        Size(int steps, long mebibytes, int cpuMillis) {
            this.steps = steps;
            this.mebibytes = mebibytes;
            this.cpuMillis = cpuMillis;
        }
    }

    /** An error, since LuaJ lets a script catch any exception. */
    static final class Overrun extends Error {
        Overrun(String limit) {
            super("the script was stopped at its limit of " + limit, null, false, false);
        }
    }

    private final Size size;
    private final long began = System.nanoTime();
    private final long allocatedBefore = THREADS.getCurrentThreadAllocatedBytes();
    private long cpuBefore = -1;
    private long steps;
    private long nextCheck = STEPS_BETWEEN_CHECKS;

    private Budget(Size size) {
        this.size = size;
    }

    static Budget begin(Size size) {
        Budget budget = new Budget(size);
        CURRENT.set(budget);
        return budget;
    }

    static void end() {
        CURRENT.remove();
    }

    /** LuaJ has one table of string methods for the whole process, so an application's own Lua may call them too, outside any run. */
    public static Budget current() {
        Budget budget = CURRENT.get();
        return budget != null ? budget : new Budget(Size.FULL);
    }

    public void spend(long count) {
        steps += count;
        if (steps >= nextCheck) {
            allocate(0);
        }
    }

    /** Call this before taking that much memory. Garbage counts too. */
    public void allocate(long bytes) {
        nextCheck = steps + STEPS_BETWEEN_CHECKS;
        if (steps > size.steps) {
            throw new Overrun(size.steps + " steps");
        } else if (bytes > (size.mebibytes << 20) - (THREADS.getCurrentThreadAllocatedBytes() - allocatedBefore)) {
            throw new Overrun(size.mebibytes + " MiB of memory");
        } else if (System.nanoTime() - began > UNTIMED_NANOS) {
            long cpu = THREADS.getCurrentThreadCpuTime();
            cpuBefore = cpuBefore < 0 ? cpu : cpuBefore;
            if (cpu - cpuBefore > MILLISECONDS.toNanos(size.cpuMillis)) {
                throw new Overrun(size.cpuMillis + " ms");
            }
        }
    }
}
