package io.shardcache.doors.connection;

import io.netty.buffer.ByteBuf;
import io.shardcache.engine.PlainCommands;
import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.PlainRequest;
import java.util.Arrays;

/**
 * Answers plain GETs and SETs straight from a connection's input, while no earlier request is open. It stops at the first message
 * that needs more, which then goes through the {@link Pipeline}. One worker's connections at a door share it.
 */
final class FastPath {
    private final PlainCommands commands;
    private final WorkerCounters counters;
    private final TurnTimer timer;
    private final PlainRequest[] requests = new PlainRequest[PlainCommands.MAX_ANNOUNCED];

    FastPath(PlainCommands commands, WorkerCounters counters, TurnTimer timer) {
        this.commands = commands;
        this.counters = counters;
        this.timer = timer;
        Arrays.setAll(requests, unused -> new PlainRequest());
    }

    /** Returns how many bytes of the input it has answered. */
    int serve(ByteBuf in, PlainFormat format, Connection connection) {
        int count = announce(in, format);
        int end = in.readerIndex();
        for (int at = 0; at < count && connection.canWrite() && commands.execute(requests[at], format); at++) {
            end = requests[at].end;
            timer.answeredAtOnce(requests[at].isWrite ? Opcode.SET : Opcode.GET, connection.isFromNode);
            if (!connection.isFromNode) {
                counters.count(Event.REQUESTS);
            }
        }
        return end - in.readerIndex();
    }

    private int announce(ByteBuf in, PlainFormat format) {
        int count = 0;
        for (int start = in.readerIndex();
                count < requests.length
                        && format.peek(in, start, requests[count])
                        && commands.announce(requests[count]);
                count++) {
            start = requests[count].end;
        }
        commands.prefetch();
        return count;
    }
}
