package io.shardcache.node.runtime;

import io.shardcache.protocol.text.Text;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import java.lang.management.ManagementFactory;
import java.util.function.LongSupplier;
import javax.management.JMException;
import javax.management.ObjectName;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has the C library give memory back to the system once the store has freed much of it. By itself, glibc keeps it for the process. */
final class MemoryReturn {
    private static final Logger LOG = LoggerFactory.getLogger(MemoryReturn.class);
    private static final long CHECK_MILLIS = 5000;
    private static final long MIN_FREED_BYTES = 16 << 20;
    private static final int MIN_FREED_SHARE = 8;

    private final LongSupplier usedBytes;
    private long peak;

    MemoryReturn(LongSupplier usedBytes) {
        this.usedBytes = usedBytes;
    }

    static void start(Store store, Context context) {
        MemoryReturn watch = new MemoryReturn(() -> store.stats().usedBytes());
        context.runOnContext(ignored -> context.owner().setPeriodic(CHECK_MILLIS, id -> {
            if (watch.isDue()) {
                context.executeBlocking(MemoryReturn::trim);
            }
        }));
    }

    /** Whether enough has been freed since the last time that it was. */
    boolean isDue() {
        long used = usedBytes.getAsLong();
        boolean isDue = peak - used >= Math.max(MIN_FREED_BYTES, peak / MIN_FREED_SHARE);
        peak = isDue ? used : Math.max(peak, used);
        return isDue;
    }

    /** Returns whether this JVM can. It is what {@code jcmd System.trim_native_heap} does. */
    static boolean trim() {
        try {
            ManagementFactory.getPlatformMBeanServer()
                    .invoke(
                            new ObjectName("com.sun.management:type=DiagnosticCommand"),
                            "systemTrimNativeHeap",
                            null,
                            null);
            return true;
        } catch (JMException | LinkageError e) {
            LOG.debug("Cannot return freed memory to the system: {}", Text.causeOf(e));
            return false;
        }
    }
}
