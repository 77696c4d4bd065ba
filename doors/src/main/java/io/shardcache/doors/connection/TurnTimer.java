package io.shardcache.doors.connection;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Ticker;
import io.shardcache.engine.metrics.Latencies;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Times one worker's requests. It reads the clock at the start and the end of a connection's turn, and not for each
 * request: all that are answered in one turn leave with its one flush.
 */
final class TurnTimer {
    private static final class Series {
        final Latencies latencies;
        int answeredInThisTurn;

        Series(Latencies latencies) {
            this.latencies = latencies;
        }
    }

    private final String door;
    private final WorkerCounters counters;
    private final Ticker ticker;

    /** Without the HTTP door, nobody could see the histograms. */
    private final boolean isOn;

    /** For each opcode, that of clients and then that of nodes. */
    private final @Nullable Series[] all = new Series[2 * Opcode.values().length];

    private final Map<String, Series> named = new HashMap<>();
    private final List<Series> touched = new ArrayList<>();
    private long turnBegan;

    /** The last request of this turn that both began and ended in it. If the turn was slow, this one is the likeliest cause. */
    private @Nullable Exchange lastAnswered;

    TurnTimer(String door, WorkerCounters counters, Ticker ticker, boolean isOn) {
        this.door = door;
        this.counters = counters;
        this.ticker = ticker;
        this.isOn = isOn;
    }

    void beginTurn() {
        turnBegan = ticker.read();
        lastAnswered = null;
    }

    long now() {
        return turnBegan;
    }

    void answered(Exchange exchange, Connection connection) {
        if (exchange.arrivedAt == turnBegan) {
            lastAnswered = exchange;
        } else {
            noteIfSlow(exchange, turnBegan - exchange.arrivedAt, connection);
        }
        if (!isOn) {
            return;
        }
        String name = exchange.encoder.name();
        Series series = name == null ? seriesOf(exchange.command.opcode(), connection.isFromNode) : seriesOf(name);
        long arrivedAt = exchange.arrivedAt;
        if (arrivedAt != turnBegan) {
            series.latencies.record(turnBegan - arrivedAt, 1);
        } else {
            touch(series);
        }
    }

    void answeredAtOnce(Opcode opcode, boolean isFromNode) {
        if (isOn) {
            touch(seriesOf(opcode, isFromNode));
        }
    }

    void endTurn(Connection connection) {
        if (!touched.isEmpty() || lastAnswered != null) {
            long nanos = ticker.read() - turnBegan;
            if (lastAnswered != null) {
                noteIfSlow(lastAnswered, nanos, connection);
                lastAnswered = null;
            }
            for (int at = 0; at < touched.size(); at++) {
                Series series = touched.get(at);
                series.latencies.record(nanos, series.answeredInThisTurn);
                series.answeredInThisTurn = 0;
            }
            touched.clear();
        }
    }

    /** A request that waits for a change is meant to take long, and one from a node is timed where its client is. */
    private void noteIfSlow(Exchange exchange, long nanos, Connection connection) {
        Command command = exchange.command;
        if (counters.slowRequests.wants(nanos)
                && !connection.isFromNode
                && !command.mayWait()
                && !(command instanceof Command.Watch)) {
            counters.slowRequests.add(
                    nanos,
                    door,
                    requireNonNullElse(exchange.encoder.name(), command.opcode().name()),
                    command instanceof Command.Keyed keyed ? keyed.key() : new byte[0],
                    String.valueOf(connection.client()));
        }
    }

    private void touch(Series series) {
        if (series.answeredInThisTurn++ == 0) {
            touched.add(series);
        }
    }

    @SuppressWarnings("EnumOrdinal")
    private Series seriesOf(Opcode opcode, boolean isFromNode) {
        int index = 2 * opcode.ordinal() + (isFromNode ? 1 : 0);
        Series series = all[index];
        if (series == null) {
            series = new Series(counters.latencies(isFromNode ? "peer" : door, opcode.name()));
            all[index] = series;
        }
        return series;
    }

    private Series seriesOf(String name) {
        Series series = named.get(name);
        if (series == null) {
            series = new Series(counters.latencies(door, name));
            named.put(name, series);
        }
        return series;
    }
}
