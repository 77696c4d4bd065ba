package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import io.shardcache.engine.ClusterState;
import io.shardcache.engine.Peers;
import io.shardcache.engine.Topology;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.link.Dialer;
import io.shardcache.link.Link;
import io.shardcache.link.WaitingLinks;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Context;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One worker's links to the other nodes. */
final class PeerLinks implements Peers {

    private static final Logger LOG = LoggerFactory.getLogger(PeerLinks.class);
    private static final Duration MAX_BACKOFF = Duration.ofMillis(50);
    private static final long SILENT_NANOS = MILLISECONDS.toNanos(300);
    private static final Command CHECK = new Command.Plain(Opcode.CHECK);
    private static final LogThrottle WARNINGS = new LogThrottle();

    private final Dialer dialer;
    private final Map<Address, Link> small = new HashMap<>();
    /** Large values travel apart, so that they never hold up small requests. */
    private final Map<Address, Link> bulk = new HashMap<>();

    private final WaitingLinks waiting;

    PeerLinks(Context context, Settings settings, Ticker ticker, ClusterState cluster) {
        dialer = VertxDefaults.dialer(context, settings.linkOptions(settings.timeout, MAX_BACKOFF, ticker));
        waiting = new WaitingLinks(dialer);
        dialer.expectCluster(id -> id == cluster.topology().clusterId());
        dialer.expectOwnNames(node -> cluster.topology().names(node));
    }

    @Override
    public boolean send(Address peer, Command command, Envelope envelope, long deadline, Consumer<Reply> done) {
        boolean isSmall = command.sizeInBytes() <= SMALL_BYTES && envelope.maxReplyBytes() <= SMALL_BYTES;
        Link link = command.mayWait()
                ? waiting.to(peer)
                : (isSmall ? small : bulk).computeIfAbsent(peer, address -> new Link(dialer, address));
        return link.send(command, envelope, deadline, reply -> {
            if (reply instanceof Reply.Failure failure
                    && failure.code().isAboutTheNode()
                    && failure.code() != ErrorCode.WRONG_NODE) {
                WARNINGS.log(leftOut -> LOG.warn("Cannot forward: {}{}", failure.reason(), leftOut));
            }
            done.accept(reply);
        });
    }

    /**
     * Gives up the links to nodes that serve no shard: the idle ones, and the silent ones to nodes that were replaced. Opens
     * those that a migration's switch will need, so that the requests which it holds back need not wait for that too.
     */
    void maintain(Topology view, long now) {
        List<Address> targets = view.migrationTargets();
        if (targets.isEmpty() && small.isEmpty() && bulk.isEmpty() && waiting.isEmpty()) {
            return;
        }
        for (Address target : targets) {
            if (!small.containsKey(target)) {
                Link link = new Link(dialer, target);
                small.put(target, link);
                link.send(CHECK, Envelope.NONE, now + SILENT_NANOS, reply -> {});
            }
        }
        waiting.closeIf((node, link) -> !view.isServer(node));
        for (Map<Address, Link> links : List.of(small, bulk)) {
            for (Address node : List.copyOf(links.keySet())) {
                Link link = requireNonNull(links.get(node));
                if ((link.isIdle() || (link.silentNanos() > SILENT_NANOS && view.isMember(node)))
                        && !view.isServer(node)
                        && !targets.contains(node)) {
                    requireNonNull(links.remove(node)).close();
                }
            }
        }
    }

    void close() {
        waiting.closeIf((node, link) -> true);
        Stream.concat(small.values().stream(), bulk.values().stream()).toList().forEach(Link::close);
    }
}
