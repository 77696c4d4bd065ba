package io.shardcache.link;

import com.google.common.base.Ticker;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import java.time.Duration;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * How to call nodes.
 *
 * @param tls gives the context for each new connection; null for plain ones
 * @param dialect null to find out what each node speaks
 * @param fromNode whether the caller is itself a node
 * @param maxWait how long a node may take to accept a connection, or stay silent while it owes replies
 * @param maxBackoff the longest pause between two attempts to connect
 */
public record LinkOptions(
        @Nullable Secret secret,
        @Nullable Supplier<SSLContext> tls,
        @Nullable Dialect dialect,
        boolean fromNode,
        Duration maxWait,
        Duration maxBackoff,
        Ticker ticker) {
    LinkOptions unsigned() {
        return new LinkOptions(null, tls, dialect, fromNode, maxWait, maxBackoff, ticker);
    }
}
