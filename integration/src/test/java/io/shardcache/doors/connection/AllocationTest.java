package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.RedisConnection;
import io.shardcache.testing.TestCluster;
import io.shardcache.testing.TextConnection;
import java.lang.management.ManagementFactory;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a request costs on the heap of the node's event loops. */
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

    /** What is left is Netty's, for each read and write of the socket. */
    @ParameterizedTest
    @ValueSource(strings = {"node", "redis", "memcached"})
    void pipelinedGetsAndSetsAllocateNothingOfTheirOwn(String door) throws Exception {
        String redis = cluster.door("a", RedisSettings.REDIS);
        String memcached = cluster.door("a", MemcachedDoor.MEMCACHED);
        RawConnection own = cluster.start().connect("a", Dialect.NATIVE);
        TextConnection text = cluster.closeLater(new TextConnection(door.equals("redis") ? redis : memcached));
        int pairs = 200;
        Callable<?> pipeline = () -> {
            if (door.equals("node")) {
                return own.callAll(Collections.nCopies(pairs, List.of(set("k", new byte[1]), get("k"))).stream()
                        .flatMap(List::stream)
                        .toList());
            }
            boolean isRedis = door.equals("redis");
            text.send((isRedis
                            ? RedisConnection.encode(List.of("SET", "k", "v"))
                                    + RedisConnection.encode(List.of("GET", "k"))
                            : "set k 0 0 1\r\nv\r\nget k\r\n")
                    .repeat(pairs));
            return text.take(
                    pairs * (isRedis ? "+OK\r\n$1\r\nv\r\n" : "STORED\r\nVALUE k 0 1\r\nv\r\nEND\r\n").length());
        };
        long least = Long.MAX_VALUE;
        for (int round = 0; round < 30; round++) {
            long before = allocatedByEventLoops();
            pipeline.call();
            least = Math.min(least, allocatedByEventLoops() - before);
        }

        // The smallest object takes 16 bytes.
        assertThat(least / pairs).isLessThan(16);
    }

    private static long allocatedByEventLoops() {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("vert.x-eventloop"))
                .mapToLong(thread -> Math.max(0, threads.getThreadAllocatedBytes(thread.getId())))
                .sum();
    }
}
