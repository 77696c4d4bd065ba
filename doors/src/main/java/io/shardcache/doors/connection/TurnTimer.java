package io.shardcache.doors.connection;

import com.google.common.base.Ticker;
import io.shardcache.engine.metrics.Latencies;
import io.shardcache.engine.metrics.WorkerCounters;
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

    /** Without the HTTP door, nobody could see the figures. */
    private final boolean isOn;

    /** For each opcode, that of clients and then that of nodes. */
    private final @Nullable Series[] all = new Series[2 * Opcode.values().length];

    private final Map<String, Series> named = new HashMap<>();
    private final List<Series> touched = new ArrayList<>();
    private long turnBegan;

    TurnTimer(String door, WorkerCounters counters, Ticker ticker, boolean isOn) {
        this.door = door;
        this.counters = counters;
        this.ticker = ticker;
        this.isOn = isOn;
    }

    void beginTurn() {
        if (isOn) {
            turnBegan = ticker.read();
        }
    }

    long now() {
        return turnBegan;
    }

    void answered(Exchange exchange, boolean isFromNode) {
        if (!isOn) {
            return;
        }
        String name = exchange.encoder.name();
        Series series = name == null ? seriesOf(exchange.command.opcode(), isFromNode) : seriesOf(name);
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

    void endTurn() {
        if (!touched.isEmpty()) {
            long nanos = ticker.read() - turnBegan;
            for (int at = 0; at < touched.size(); at++) {
                Series series = touched.get(at);
                series.latencies.record(nanos, series.answeredInThisTurn);
                series.answeredInThisTurn = 0;
            }
            touched.clear();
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
