package io.shardcache.node.route;

import static com.google.common.base.Preconditions.checkArgument;

import io.netty.util.internal.PlatformDependent;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Quantities;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The commands that concern this node as a whole. Any worker may call it. */
public final class NodeCommands {
    /** Off-heap memory that sockets need beside the store. */
    private static final long SOCKET_BYTES = 32 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(NodeCommands.class);

    private final Supplier<Topology> topology;
    private final Store store;
    private final Metrics metrics;
    private final Limits limits;
    private final IntFunction<Future<?>> setWorkers;

    public NodeCommands(
            Supplier<Topology> topology,
            Store store,
            Metrics metrics,
            Limits limits,
            IntFunction<Future<?>> setWorkers) {
        this.topology = topology;
        this.store = store;
        this.metrics = metrics;
        this.limits = limits;
        this.setWorkers = setWorkers;
    }

    /** Throws if this JVM could not give the store that much. */
    public static void checkMemoryLimit(long bytes) {
        checkArgument(
                bytes <= Math.min(Settings.MAX_MEMORY_BYTES, PlatformDependent.maxDirectMemory() - SOCKET_BYTES),
                "max-memory %s does not fit this JVM's %s MiB of direct memory; raise -XX:MaxDirectMemorySize",
                Quantities.format(bytes),
                PlatformDependent.maxDirectMemory() >> 20);
    }

    /** Replies on the caller's context. */
    public void execute(Command command, Context caller, Responder responder) {
        switch (command.opcode()) {
            case HELLO -> responder.reply(new Reply.Welcome(limits.maxValueBytes()));
            case CHECK -> responder.reply(Reply.Status.OK);
            case STATS -> responder.reply(stats());
            case RESET -> {
                metrics.reset();
                responder.reply(Reply.Status.OK);
            }
            case SET_CACHE_SIZE -> responder.reply(setCacheSize(((Command.Tune) command).value()));
            case SET_NUM_WORKERS -> setWorkers(((Command.Tune) command).value(), caller, responder);
            default ->
                responder.reply(new Reply.Failure(
                        ErrorCode.UNSUPPORTED, command.opcode() + " is not available in this version"));
        }
    }

    private Reply stats() {
        Topology view = topology.get();
        Map<String, String> stats = new LinkedHashMap<>();
        stats.put("num_nodes", Integer.toString(view.nodes.shards().size()));
        stats.put("nodes", view.nodes.toString());
        stats.put("me", view.me.toString());
        stats.put("migration_active", "0");
        stats.put(StatsText.NATIVE_DIALECT, "1");
        stats.putAll(metrics.snapshot());
        return new Reply.Blob(StatsText.format(stats));
    }

    private Reply setCacheSize(long bytes) {
        try {
            checkMemoryLimit(bytes);
            store.setMemoryLimit(bytes);
        } catch (IllegalArgumentException e) {
            return new Reply.Failure(ErrorCode.BAD_REQUEST, Text.causeOf(e));
        }
        LOG.info("max-memory is now {}", Quantities.format(bytes));
        return Reply.Status.OK;
    }

    private void setWorkers(long count, Context caller, Responder responder) {
        if (count < 1 || count > Settings.MAX_WORKERS) {
            responder.reply(
                    new Reply.Failure(ErrorCode.BAD_REQUEST, "a node has 1 to " + Settings.MAX_WORKERS + " workers"));
            return;
        }

        setWorkers
                .apply((int) count)
                .onComplete(done -> caller.runOnContext(ignored -> responder.reply(
                        done.succeeded()
                                ? Reply.Status.OK
                                : new Reply.Failure(ErrorCode.REFUSED, Text.causeOf(done.cause())))));
    }
}
