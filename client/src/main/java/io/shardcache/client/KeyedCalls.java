package io.shardcache.client;

import com.google.common.base.Ticker;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sends calls on keys, tries another replica for those that did not reach one, and keeps each key's calls in order
 * meanwhile: a call waits while an earlier one on its key is at another node or is to be sent again. Belongs to the I/O
 * thread.
 */
final class KeyedCalls {
    private static final long TICK_MILLIS = 20;
    private static final int ATTEMPTS_PER_REPLICA = 2;
    private static final Reply OVERDUE =
            new Reply.Failure(ErrorCode.UNAVAILABLE, "an earlier call on the key did not end in time");

    private static final class Call {
        final Command.Keyed command;
        final long number;
        final long deadline;
        final Consumer<Reply> done;
        int attempts;
        Reply failure = OVERDUE;

        Call(Command.Keyed command, long number, long deadline, Consumer<Reply> done) {
            this.command = command;
            this.number = number;
            this.deadline = deadline;
            this.done = done;
        }
    }

    /** One key's unfinished calls. */
    private static final class Line {
        final ByteBuffer key;
        final PriorityQueue<Call> waiting = new PriorityQueue<>(1, Comparator.comparingLong(call -> call.number));
        int sent;

        /** Of those sent, the ones that have failed and may be sent again. */
        int undecided;

        @Nullable
        Address sentTo;

        Line(ByteBuffer key) {
            this.key = key;
        }
    }

    private final Routes routes;
    private final Ticker ticker;
    private final IoThread io;
    private final Map<ByteBuffer, Line> lines = new HashMap<>();
    private final Set<Line> blocked = new LinkedHashSet<>();
    private long calls;
    private boolean isTickScheduled;

    KeyedCalls(Routes routes, Ticker ticker, IoThread io) {
        this.routes = routes;
        this.ticker = ticker;
        this.io = io;
    }

    void send(Command.Keyed command, long deadline, Consumer<Reply> done) {
        Line line = lines.computeIfAbsent(ByteBuffer.wrap(command.key()), Line::new);
        line.waiting.add(new Call(command, calls++, deadline, done));
        pump(line);
        scheduleTick();
    }

    /** Call this after closing the routes. */
    void failWaiting(Reply failure) {
        List.copyOf(blocked).forEach(line -> end(line, call -> true, call -> failure));
    }

    private void pump(Line line) {
        for (Call next = line.waiting.peek(); next != null && !routes.isClosed(); next = line.waiting.peek()) {
            Shard shard = routes.shardOf(next.command.key());
            Address node = routes.nodeOf(shard);
            if (line.sent > 0 && (line.undecided > 0 || next.attempts > 0 || !node.equals(line.sentTo))) {
                break;
            }
            Call call = line.waiting.remove();
            line.sent++;
            line.sentTo = node;
            routes.send(node, call.command, call.deadline, reply -> {
                if (shard.replicas().size() == 1 && isUnreachable(reply)) {
                    // The node may have been removed while this client was idle.
                    line.undecided++;
                    routes.afterRefresh(call.deadline, () -> {
                        line.undecided--;
                        answered(line, call, shard, reply);
                    });
                } else {
                    answered(line, call, shard, reply);
                }
            });
        }
        if (!line.waiting.isEmpty()) {
            blocked.add(line);
            return;
        }
        if (!blocked.isEmpty()) {
            blocked.remove(line);
        }
        if (line.sent == 0) {
            lines.remove(line.key, line);
        }
    }

    private void answered(Line line, Call call, Shard shard, Reply reply) {
        line.sent--;
        int replicas = shard.replicas().size();
        boolean isRetried = isUnreachable(reply)
                && (replicas > 1
                        || !routes.shardOf(call.command.key()).replicas().equals(shard.replicas()))
                && ++call.attempts < ATTEMPTS_PER_REPLICA * replicas
                && !routes.isClosed();
        if (isRetried) {
            call.failure = reply;
            line.waiting.add(call);
        } else if (!line.waiting.isEmpty()) {
            // An earlier call that is sent again now could take effect after this one.
            boolean isRead = call.command.isReadOnly();
            end(
                    line,
                    earlier -> earlier.number < call.number && !(isRead && earlier.command.isReadOnly()),
                    earlier -> earlier.failure);
        }
        pump(line);
        if (!isRetried) {
            call.done.accept(reply);
        }
    }

    static boolean isUnreachable(Reply reply) {
        return reply instanceof Reply.Failure failure && failure.code() == ErrorCode.UNREACHABLE;
    }

    private void scheduleTick() {
        if (!isTickScheduled && !lines.isEmpty() && !routes.isClosed()) {
            isTickScheduled = true;
            io.schedule(
                    () -> {
                        isTickScheduled = false;
                        routes.watch();
                        long now = ticker.read();
                        List.copyOf(blocked)
                                .forEach(line -> end(line, call -> now - call.deadline >= 0, call -> call.failure));
                        scheduleTick();
                    },
                    TICK_MILLIS);
        }
    }

    private void end(Line line, Predicate<Call> which, Function<Call, Reply> failure) {
        List<Call> ended = line.waiting.stream().filter(which).toList();
        line.waiting.removeIf(which);
        pump(line);
        ended.forEach(call -> call.done.accept(failure.apply(call)));
    }
}
