package io.shardcache.doors.connection;

import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Role;
import org.jspecify.annotations.Nullable;

/**
 * What a connection may do, by the secret that it signs with.
 *
 * @param asClient counts its messages that any client may send; null if its secret is a main one, and not just accepted
 * @param asAdmin the same for its other messages
 */
public record Access(
        Role role, @Nullable Event asClient, @Nullable Event asAdmin) {
    /** That of a door whose protocol has no signatures. */
    public static final Access CLIENT = new Access(Role.CLIENT, null, null);

    /** Counts the command, and returns why it is refused, or null. */
    public Reply.@Nullable Failure check(Command command, WorkerCounters counters) {
        Reply.Failure refusal = role.refusalOf(command);
        if (refusal != null) {
            counters.count(Event.DENIED_REQUESTS);
        } else if (asClient != null || asAdmin != null) {
            count(Role.neededFor(command), counters);
        }
        return refusal;
    }

    void count(Role needed, WorkerCounters counters) {
        Event event = needed == Role.CLIENT ? asClient : asAdmin;
        if (event != null) {
            counters.count(event);
        }
    }
}
