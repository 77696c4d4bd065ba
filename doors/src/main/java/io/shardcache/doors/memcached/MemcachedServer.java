package io.shardcache.doors.memcached;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.collect.ImmutableMap;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.SweepCall;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What all of a node's memcached connections share. Thread-safe. */
final class MemcachedServer {
    /** The release of memcached whose behaviour the door has. Clients choose their commands by it. */
    static final String VERSION = "1.6.0";

    private static final Logger LOG = LoggerFactory.getLogger(MemcachedServer.class);
    private static final LogThrottle FAILED_FLUSHES = new LogThrottle();
    private static final long NO_TIMER = -1;

    final int maxValueBytes;

    private final NodeParts node;
    private final long startedAt;
    private final AtomicLong flushTimer = new AtomicLong(NO_TIMER);

    MemcachedServer(NodeParts node) {
        this.node = node;
        maxValueBytes = node.options().limits().maxValueBytes() - Items.HEADER_BYTES;
        startedAt = node.ticker().read();
    }

    /** This node's figures, under memcached's names. Null for a group that is not known. */
    @Nullable
    Map<String, ?> stats(String group) {
        Map<String, String> own = node.control().stats();
        UnaryOperator<String> stat = name -> requireNonNull(own.get(name), name);
        return switch (group) {
            case "" ->
                ImmutableMap.<String, Object>builder()
                        .put("pid", ProcessHandle.current().pid())
                        .put("uptime", NANOSECONDS.toSeconds(node.ticker().read() - startedAt))
                        .put("time", node.clock().instant().getEpochSecond())
                        .put("version", VERSION)
                        .put("pointer_size", 64)
                        .put("threads", stat.apply("num_workers"))
                        .put("max_connections", stat.apply("max_connections"))
                        .put("curr_connections", stat.apply("connections"))
                        .put("rejected_connections", stat.apply("refused_connections"))
                        .put("cmd_get", stat.apply("gets"))
                        .put("cmd_set", stat.apply("sets"))
                        .put("get_hits", stat.apply("hits"))
                        .put("get_misses", stat.apply("not_found"))
                        .put("limit_maxbytes", stat.apply("max_memory"))
                        .put("bytes", stat.apply("cache_size"))
                        .put("curr_items", stat.apply("cached_items"))
                        .put("evictions", stat.apply("evictions"))
                        .buildOrThrow();
            case "settings" ->
                ImmutableMap.of(
                        "maxbytes",
                        stat.apply("max_memory"),
                        "maxconns",
                        stat.apply("max_connections"),
                        "evictions",
                        node.options().evicts() ? "on" : "off",
                        "cas_enabled",
                        "yes",
                        "item_size_max",
                        maxValueBytes);
            case "items", "slabs", "sizes" -> Map.of();
            default -> null;
        };
    }

    /** Deletes all items, at once or at that time. It takes the place of a flush that is waiting. {@code done} gets OK or a failure. */
    Codec.Request flush(WorkerParts worker, long seconds, Consumer<Reply> done) {
        Expiry when = Items.expiry(seconds);
        long delayMillis =
                when.kind() == Expiry.Kind.AT ? when.millis() - node.clock().millis() : when.millis();
        Vertx vertx = worker.context().owner();
        vertx.cancelTimer(flushTimer.getAndSet(
                delayMillis <= 0 ? NO_TIMER : vertx.setTimer(delayMillis, id -> flushDetached(worker))));
        return delayMillis <= 0
                ? Codec.Request.inSteps("flush_all", sweep(worker, done))
                : MemcachedCodec.answer(() -> done.accept(Reply.Status.OK));
    }

    private static void flushDetached(WorkerParts worker) {
        sweep(worker, reply -> {
                    if (reply instanceof Reply.Failure failure) {
                        FAILED_FLUSHES.log(
                                leftOut -> LOG.warn("A delayed flush_all failed: {}{}", failure.reason(), leftOut));
                    }
                })
                .runDetached();
    }

    private static SweepCall sweep(WorkerParts worker, Consumer<Reply> done) {
        return SweepCall.flush(worker, List.of(Items.KEYSPACE), new SweepCall.Receiver() {
            @Override
            public void swept(long count, List<byte[]> keys, SweepCursor next) {
                done.accept(Reply.Status.OK);
            }

            @Override
            public void failed(Reply.Failure failure) {
                done.accept(failure);
            }
        });
    }
}
