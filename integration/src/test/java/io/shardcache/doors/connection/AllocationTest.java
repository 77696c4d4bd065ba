package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.lang.management.ManagementFactory;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a large request costs on the heap of the node's event loops. */
@DisabledIfSystemProperty(
        named = "io.netty.leakDetection.level",
        matches = "paranoid",
        disabledReason = "tracking each buffer takes heap")
class AllocationTest {
    private static final int SIZE = 4 << 20;
    private static final int REQUESTS = 10;

    @AutoClose
    private final TestCluster cluster = new TestCluster("a");

    @ParameterizedTest
    @CsvSource({"GET, 0.05", "SET, 2.2"})
    void aLargeRequestStaysWithinItsBudget(Opcode opcode, double timesTheValue) throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.V2);
        Command command = opcode == Opcode.GET ? get("k") : set("k", new byte[SIZE]);
        node.callAll(List.of(set("k", new byte[SIZE]), command));

        long before = allocatedByEventLoops();
        node.callAll(Collections.nCopies(REQUESTS, command));
        assertThat((double) (allocatedByEventLoops() - before) / REQUESTS / SIZE)
                .isPositive()
                .isLessThan(timesTheValue);
    }

    private static long allocatedByEventLoops() {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("vert.x-eventloop"))
                .mapToLong(thread -> Math.max(0, threads.getThreadAllocatedBytes(thread.getId())))
                .sum();
    }
}
