package io.shardcache.client;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import java.util.Iterator;
import java.util.function.Consumer;

/**
 * A command for the whole cluster. Any one of our nodes takes it for all, so it goes to the first that can be reached.
 * Each of libshardcache's must be told. Belongs to the I/O thread.
 */
final class ClusterCall {
    private final Routes routes;
    private final Command command;
    private final long deadline;
    private final Consumer<Reply> done;
    private final Iterator<Address> nodes;
    private Reply result = Reply.Status.OK;
    private boolean wasTaken;

    ClusterCall(Routes routes, Command command, long deadline, Consumer<Reply> done) {
        this.routes = routes;
        this.command = command;
        this.deadline = deadline;
        this.done = done;
        nodes = routes.nodes().addresses().iterator();
    }

    void start() {
        Address node = nodes.next();
        routes.send(node, command, deadline, reply -> {
            boolean wasReached = !(reply instanceof Reply.Failure failure && failure.code() == ErrorCode.UNREACHABLE);
            if (wasReached && routes.isOurs(node)) {
                done.accept(reply);
                return;
            }
            wasTaken |= !(reply instanceof Reply.Failure refusal) || refusal.code() == ErrorCode.OUTCOME_UNKNOWN;
            result = reply instanceof Reply.Failure ? reply : result;
            if (nodes.hasNext() && !routes.isClosed()) {
                start();
            } else {
                done.accept(
                        wasTaken && result instanceof Reply.Failure failure
                                ? new Reply.Failure(
                                        ErrorCode.OUTCOME_UNKNOWN, "only some servers took it: " + failure.reason())
                                : result);
            }
        });
    }
}
