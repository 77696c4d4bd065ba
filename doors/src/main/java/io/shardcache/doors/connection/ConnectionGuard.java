package io.shardcache.doors.connection;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.collect.Maps;
import com.google.common.net.InetAddresses;
import io.netty.handler.ssl.NotSslRecordException;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.text.Text;
import io.vertx.core.net.SocketAddress;
import java.net.InetAddress;
import java.util.EnumSet;
import java.util.Map;
import java.util.function.Predicate;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets one worker's connections in, whichever door they come through, and notes why it closes one. */
public final class ConnectionGuard {
    private static final Logger LOG = LoggerFactory.getLogger(ConnectionGuard.class);
    /** One for each event, so that a flood of one kind hides no other. */
    private static final Map<Event, LogThrottle> WARNINGS =
            Maps.toMap(EnumSet.allOf(Event.class), event -> new LogThrottle());

    private final NodeParts node;
    private final WorkerCounters counters;

    public ConnectionGuard(NodeParts node, WorkerCounters counters) {
        this.node = node;
        this.counters = counters;
    }

    /** If not, the caller closes the connection. */
    public boolean admits(@Nullable SocketAddress client, Predicate<InetAddress> isAllowed) {
        if (client == null) {
            // It was reset at once, as a load balancer's check is.
            return false;
        } else if (!isAllowed.test(addressOf(client))) {
            closing(Event.REFUSED_CONNECTIONS, client, "its address is not allowed");
            return false;
        }
        return true;
    }

    public static InetAddress addressOf(SocketAddress client) {
        return InetAddresses.forString(client.hostAddress().replaceFirst("%.*", ""));
    }

    public void closing(Event event, Object client, String reason) {
        counters.count(event);
        warn(event, client, reason);
    }

    static void warn(Event event, Object client, String reason) {
        requireNonNull(WARNINGS.get(event))
                .log(leftOut -> LOG.warn("Closing the connection from {}: {}{}", client, reason, leftOut));
    }

    /** A client that hangs up without a word, as a port check does, is not worth a line. */
    public void handshakeFailed(Throwable cause) {
        if (Throwables.getCausalChain(cause).stream().anyMatch(SSLException.class::isInstance)) {
            // Netty's message shows the bytes that it got.
            boolean isPlain = Throwables.getRootCause(cause) instanceof NotSslRecordException;
            closing(
                    Event.FAILED_HANDSHAKES,
                    "a client",
                    isPlain ? "it does not speak TLS" : "TLS: " + Text.causeOf(cause));
        }
    }

    /** How long a client may make no progress. If others wait for its memory, they should get it before their own time-out. */
    public long maxWaitNanos(MemoryAccount memory) {
        long limit = node.options().stallTimeout().toNanos();
        return memory.isInTheWay() ? Math.min(limit, node.options().timeout().toNanos() / 2) : limit;
    }
}
