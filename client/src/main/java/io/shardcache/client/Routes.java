package io.shardcache.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Ticker;
import io.shardcache.link.Dialer;
import io.shardcache.link.Link;
import io.shardcache.link.Transfer;
import io.shardcache.link.WaitingLinks;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Knows which node to call for a key, and keeps that up to date. Any node takes any key, so a stale route costs only a
 * hop. Belongs to the I/O thread.
 */
final class Routes {
    /** A node that owes replies and has been silent this long makes the client ask the others for the map. */
    private static final long SUSPICION_NANOS = MILLISECONDS.toNanos(300);

    private static final long MIN_NANOS_BETWEEN_REFRESHES = MILLISECONDS.toNanos(100);
    private static final long REFRESH_TIMEOUT_NANOS = SECONDS.toNanos(1);
    private static final long AVOID_NANOS = SECONDS.toNanos(10);
    static final Command GET_MAP = new Command.Plain(Opcode.GET_MAP);

    private final Dialer dialer;
    private final Ticker ticker;
    private final NodeList configured;
    private final Map<Address, Link> links = new HashMap<>();
    private final WaitingLinks waitingLinks;
    private final Map<Address, Long> failedAt = new HashMap<>();
    /** Nodes that were primaries, and may still owe replies. */
    private final Set<Address> deposed = new HashSet<>();

    private final List<Runnable> afterRefresh = new ArrayList<>();
    private volatile RoutingTable table;
    private Ring ring;
    private boolean learnsMap;
    private boolean isRefreshing;
    private long refreshedAt;
    private long idIfFoundedAgain;
    private int turn;
    private boolean isClosed;

    Routes(Dialer dialer, Ticker ticker, NodeList nodes, boolean learnsMap) {
        this.dialer = dialer;
        waitingLinks = new WaitingLinks(dialer);
        this.ticker = ticker;
        this.configured = nodes;
        this.learnsMap = learnsMap;
        table = new RoutingTable(-1, nodes, Map.of(), false, 0);
        ring = new Ring(nodes.labels());
        refreshedAt = ticker.read() - MIN_NANOS_BETWEEN_REFRESHES;
    }

    Shard shardOf(byte[] key) {
        return table.nodes().shards().get(ring.ownerOf(key));
    }

    /** The shard at that place in the list, or any if the list is out of date. */
    Shard shardAt(int index) {
        List<Shard> shards = table.nodes().shards();
        return shards.get(index % shards.size());
    }

    /** As the cluster has it now, or else as the client was given it. Any thread may ask. */
    Optional<Shard> shardLabelled(String label) {
        return table.nodes().shardLabelled(label).or(() -> configured.shardLabelled(label));
    }

    /** The list that the client was given, until a migration has changed it. Any thread may ask. */
    NodeList nodes() {
        RoutingTable current = table;
        return current.hasMigrated() ? current.nodes() : configured;
    }

    /** Any thread may ask. */
    List<String> knownLabels() {
        return table.nodes().labels();
    }

    /** Asks the nodes in turn until one gives its map, or has none to give. */
    void fetchMap(long deadline, Consumer<Reply> done) {
        if (learnsMap) {
            askForMap(deadline, done);
        } else {
            done.accept(Reply.Status.OK);
        }
    }

    /** Even if this client does not route by it. */
    void askForMap(long deadline, Consumer<Reply> done) {
        fetchMap(nodes().addresses().iterator(), deadline, done);
    }

    /** Null unless the answer to GET_MAP is a map. */
    static @Nullable RoutingTable mapIn(Reply reply) {
        try {
            return reply instanceof Reply.Blob blob ? RoutingTable.parse(blob.bytes()) : null;
        } catch (FrameException malformed) {
            return null;
        }
    }

    static Reply.Failure whyNoMap(Reply reply) {
        return reply instanceof Reply.Failure failure
                ? failure
                : new Reply.Failure(ErrorCode.REFUSED, "the node's map is malformed");
    }

    void learn(RoutingTable map) {
        if (learnsMap) {
            adopt(map);
        }
    }

    static boolean isAlone(RoutingTable map) {
        return map.nodes().addresses().size() == 1 && !map.hasMigrated();
    }

    private void fetchMap(Iterator<Address> nodes, long deadline, Consumer<Reply> done) {
        Address node = nodes.next();
        long left = deadline - ticker.read();
        send(node, GET_MAP, nodes.hasNext() ? deadline - left / 2 : deadline, reply -> {
            if (reply instanceof Reply.Failure failure
                    && failure.code() != ErrorCode.UNSUPPORTED
                    && nodes.hasNext()
                    && !isClosed) {
                fetchMap(nodes, deadline, done);
            } else {
                done.accept(reply);
            }
        });
    }

    /** Takes the answer to GET_MAP. */
    List<String> labelsIn(Reply reply) {
        if (reply instanceof Reply.Failure failure && failure.code() != ErrorCode.UNSUPPORTED) {
            throw ShardcacheException.of(failure);
        } else if (reply instanceof Reply.Blob map) {
            try {
                adopt(RoutingTable.parse(map.bytes()));
            } catch (FrameException malformed) {
                throw new NotAppliedException(NotAppliedException.Reason.REFUSED, Text.causeOf(malformed));
            }
        }
        return knownLabels();
    }

    /** Whether the node has spoken the native dialect. */
    boolean isOurs(Address node) {
        return dialer.isNative(node);
    }

    /** Runs a task once the map that is being fetched is there, or at once if that might take past the deadline. */
    void afterRefresh(long deadline, Runnable task) {
        if (isRefreshing && deadline - refreshedAt > REFRESH_TIMEOUT_NANOS) {
            afterRefresh.add(task);
        } else {
            task.run();
        }
    }

    /** The primary or, while that is unknown or failing, the replica that failed longest ago. */
    Address nodeOf(Shard shard) {
        Address primary = table.primaries().get(shard.label());
        Address best = primary != null && shard.replicas().contains(primary)
                ? primary
                : shard.replicas().get(0);
        if (!failedAt.isEmpty()) {
            long now = ticker.read();
            failedAt.values().removeIf(at -> now - at > AVOID_NANOS);
            for (Address replica : shard.replicas()) {
                if (nanosSinceFailure(replica, now) > nanosSinceFailure(best, now)) {
                    best = replica;
                }
            }
        }
        return best;
    }

    /** For a caller whose requests wait at the node. It must close the link. */
    Link newLink(Address node) {
        return new Link(dialer, node);
    }

    void send(Address node, Command command, long deadline, Consumer<Reply> done) {
        if (!deposed.isEmpty() && linkTo(node).isIdle()) {
            // It owes nothing from its time as the primary, and this call may rightly take long.
            deposed.remove(node);
        }
        send(command.mayWait() ? waitingLinks.to(node) : linkTo(node), node, command, deadline, done);
    }

    void send(Link link, Address node, Command command, long deadline, Consumer<Reply> done) {
        link.send(command, Envelope.NONE, deadline, reply -> {
            note(node, reply);
            if ((link.epoch() > table.epoch() || isFoundedAgain(link.clusterId()))
                    && !(reply instanceof Reply.Failure)) {
                refresh(node);
            }
            done.accept(reply);
        });
    }

    CompletableFuture<Reply> stream(
            Address node, Command command, Duration maxWait, Transfer.Sink sink, Executor workers) {
        return Transfer.run(dialer, node, command, maxWait, sink, workers).thenApply(reply -> {
            note(node, reply);
            return reply;
        });
    }

    /** Call this often while calls are under way. */
    void watch() {
        for (Map.Entry<Address, Link> each : List.copyOf(links.entrySet())) {
            Address node = each.getKey();
            if (each.getValue().silentNanos() < SUSPICION_NANOS) {
                continue;
            }
            if (deposed.remove(node)) {
                // Its reads can go to the new primary. Its writes end as unknown now, and not at their deadline.
                failedAt.put(node, ticker.read());
                requireNonNull(links.remove(node)).close();
            } else {
                refreshWithout(node);
            }
        }
    }

    boolean isClosed() {
        return isClosed;
    }

    void close() {
        isClosed = true;
        learnsMap = false;
        List.copyOf(links.values()).forEach(Link::close);
        waitingLinks.closeIf((node, link) -> true);
    }

    private long nanosSinceFailure(Address node, long now) {
        Long at = failedAt.get(node);
        return at == null ? Long.MAX_VALUE : now - at;
    }

    private Link linkTo(Address node) {
        return links.computeIfAbsent(node, address -> new Link(dialer, address));
    }

    private void note(Address node, Reply reply) {
        if (reply instanceof Reply.Failure failure && failure.code().isAboutTheNode()) {
            failedAt.put(node, ticker.read());
            refreshWithout(node);
        }
    }

    private void refreshWithout(Address suspect) {
        List<Address> others = Stream.concat(table.nodes().addresses().stream(), configured.addresses().stream())
                .distinct()
                .filter(node -> !node.equals(suspect))
                .toList();
        if (!others.isEmpty() && mayRefresh()) {
            refresh(others.get(Math.floorMod(turn++, others.size())));
        }
    }

    private boolean mayRefresh() {
        return learnsMap && !isRefreshing && ticker.read() - refreshedAt >= MIN_NANOS_BETWEEN_REFRESHES;
    }

    private void refresh(Address source) {
        if (!mayRefresh()) {
            return;
        }
        isRefreshing = true;
        refreshedAt = ticker.read();
        linkTo(source).send(GET_MAP, Envelope.NONE, refreshedAt + REFRESH_TIMEOUT_NANOS, reply -> {
            isRefreshing = false;
            if (reply instanceof Reply.Failure failure && failure.code() == ErrorCode.UNSUPPORTED) {
                learnsMap = false;
            } else if (reply instanceof Reply.Blob map) {
                try {
                    adopt(RoutingTable.parse(map.bytes()));
                } catch (FrameException malformed) {
                    failedAt.put(source, ticker.read());
                }
            }
            List<Runnable> due = List.copyOf(afterRefresh);
            afterRefresh.clear();
            due.forEach(Runnable::run);
        });
    }

    /**
     * A cluster that is restarted without its data directories takes a new identity from its node list. It is still this client's
     * if that is the list which the client has last learned.
     */
    private void expectClusterOf(RoutingTable learned) {
        long own = learned.clusterId();
        if (own != 0) {
            idIfFoundedAgain = learned.nodes().clusterId();
            dialer.expectCluster(id -> id == own || id == idIfFoundedAgain);
        }
    }

    /** Such a cluster counts its epochs from the start. */
    private boolean isFoundedAgain(long clusterId) {
        return clusterId == idIfFoundedAgain && clusterId != 0 && clusterId != table.clusterId();
    }

    private void adopt(RoutingTable next) {
        // In a rolling upgrade, the first map that names the cluster may be no newer.
        boolean namesCluster = table.clusterId() == 0 && next.clusterId() != 0 && next.epoch() == table.epoch();
        if (next.epoch() <= table.epoch() && !namesCluster && !isFoundedAgain(next.clusterId())) {
            return;
        }
        // A node that is alone may know itself by an address that is no use from here.
        boolean isAlone = isAlone(next);
        RoutingTable previous = table;
        table = isAlone ? new RoutingTable(next.epoch(), configured, Map.of(), false, next.clusterId()) : next;
        // Several such nodes are no cluster, and the client shards its keys over them by itself.
        if (!isAlone || configured.addresses().size() == 1) {
            expectClusterOf(next);
        }
        if (!table.nodes().labels().equals(previous.nodes().labels())) {
            ring = new Ring(table.nodes().labels());
        }
        deposed.addAll(previous.primaries().values());
        deposed.removeAll(table.primaries().values());
        // A node that a migration has removed passes on what it was holding back.
        deposed.retainAll(table.nodes().addresses());
        table.primaries().forEach((label, primary) -> {
            if (!primary.equals(previous.primaries().get(label))) {
                failedAt.remove(primary);
            }
        });

        waitingLinks.closeIf((node, link) -> table.nodes().shardAt(node).isEmpty() || deposed.contains(node));
        for (Address node : List.copyOf(links.keySet())) {
            if (table.nodes().shardAt(node).isEmpty()
                    && requireNonNull(links.get(node)).isIdle()) {
                requireNonNull(links.remove(node)).close();
            }
        }
    }
}
