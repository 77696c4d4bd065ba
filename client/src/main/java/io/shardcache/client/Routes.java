package io.shardcache.client;

import io.shardcache.client.link.Dialer;
import io.shardcache.client.link.Link;
import io.shardcache.client.link.Transfer;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Knows which node to call for a key or a label. Belongs to the I/O thread. */
final class Routes {
    private final Dialer dialer;
    private final NodeList nodes;
    private final Ring ring;
    private final Map<Address, Link> links = new HashMap<>();
    /** For each shard, the replica in use. */
    private final int[] chosen;

    Routes(Dialer dialer, NodeList nodes) {
        this.dialer = dialer;
        this.nodes = nodes;
        ring = new Ring(nodes.labels());
        chosen = new int[nodes.shards().size()];
    }

    void send(Target target, Command command, long deadline, Consumer<Reply> done) {
        int shard = shardOf(target, command);
        int replica = chosen[shard];
        links.computeIfAbsent(addressOf(shard), address -> new Link(dialer, address))
                .send(command, Envelope.NONE, deadline, reply -> {
                    note(shard, replica, reply);
                    done.accept(reply);
                });
    }

    Future<Reply> stream(Target target, Command command, Duration patience, Transfer.Sink sink) {
        int shard = shardOf(target, command);
        int replica = chosen[shard];
        return Transfer.run(dialer, addressOf(shard), command, patience, sink)
                .onSuccess(reply -> note(shard, replica, reply));
    }

    void close() {
        List.copyOf(links.values()).forEach(Link::close);
    }

    private int shardOf(Target target, Command command) {
        return target.label() == null
                ? ring.ownerOf(((Command.Keyed) command).key())
                : nodes.labels().indexOf(target.label());
    }

    private Address addressOf(int shard) {
        return nodes.shards().get(shard).replicas().get(chosen[shard]);
    }

    /** After a replica has let a call down, later calls try the next. */
    private void note(int shard, int replica, Reply reply) {
        if (reply instanceof Reply.Failure failure
                && (failure.code() == ErrorCode.UNAVAILABLE || failure.code() == ErrorCode.OUTCOME_UNKNOWN)) {
            chosen[shard] = (replica + 1) % nodes.shards().get(shard).replicas().size();
        }
    }

    /** A shard by its label or, with none, the shard of the command's key. */
    record Target(@Nullable String label) {
        static final Target OWNER = new Target(null);
    }
}
