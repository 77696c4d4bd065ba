package io.shardcache.cli;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Ticker;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.text.Text;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.LongFunction;

/** Shows how a long job stands: as a bar that is drawn again in place on a terminal, and as a line now and then elsewhere. */
final class ProgressDisplay implements AutoCloseable {
    static final long UNKNOWN_TOTAL = -1;

    private static final int BAR_CHARS = 20;
    private static final long NANOS_BETWEEN_LINES = SECONDS.toNanos(2);
    private static final long RATE_WINDOW_NANOS = SECONDS.toNanos(5);
    private static final String CLEAR_LINE = "\r\u001b[K";

    private record Sample(long at, long done) {}

    private final Terminal terminal;
    private final Ticker ticker;
    private final LongFunction<String> number;
    private final LongFunction<String> withUnit;
    private final Deque<Sample> samples = new ArrayDeque<>();
    private String lastStage = "";
    private long lastLineAt;
    private boolean isBarShown;

    /** For a job that counts keys. */
    ProgressDisplay(Terminal terminal, Ticker ticker) {
        this(terminal, ticker, Formats::count, Formats::keys);
    }

    static ProgressDisplay ofBytes(Terminal terminal, Ticker ticker) {
        return new ProgressDisplay(terminal, ticker, Formats::bytes, Formats::bytes);
    }

    private ProgressDisplay(
            Terminal terminal, Ticker ticker, LongFunction<String> number, LongFunction<String> withUnit) {
        this.number = number;
        this.withUnit = withUnit;
        this.terminal = terminal;
        this.ticker = ticker;
    }

    void show(String stage, long done, long total) {
        long now = ticker.read();
        double rate = rate(now, done);
        double share = total == 0 ? 1 : Math.min(1, (double) done / (double) total);
        String figures = total == UNKNOWN_TOTAL
                ? withUnit.apply(done)
                : (int) (100 * share) + "%, " + number.apply(done) + " of " + withUnit.apply(total);
        if (rate > 0 && done != total) {
            figures += ", " + number.apply(Math.round(rate)) + "/s";
            figures +=
                    total > done ? ", " + Formats.time((long) Math.ceil((double) (total - done) / rate)) + " left" : "";
        }
        if (terminal.isInteractive()) {
            int filled = (int) (share * BAR_CHARS);
            String bar = total == UNKNOWN_TOTAL ? "" : "[" + "#".repeat(filled) + "-".repeat(BAR_CHARS - filled) + "] ";
            terminal.write(CLEAR_LINE + bar + stage + ": " + figures);
            isBarShown = true;
        } else if (!stage.equals(lastStage) || now - lastLineAt >= NANOS_BETWEEN_LINES) {
            terminal.write(stage + ": " + figures + "\n");
            lastLineAt = now;
        }
        lastStage = stage;
    }

    /** A line that stays. */
    void say(String line) {
        close();
        terminal.write(Text.escape(line) + "\n");
    }

    /** Takes the bar away. */
    @Override
    public void close() {
        if (isBarShown) {
            isBarShown = false;
            terminal.write(CLEAR_LINE);
        }
    }

    private double rate(long now, long done) {
        while (!samples.isEmpty()
                && (now - samples.getFirst().at > RATE_WINDOW_NANOS || samples.getFirst().done > done)) {
            samples.removeFirst();
        }
        samples.add(new Sample(now, done));
        Sample first = samples.getFirst();
        return now == first.at ? 0 : (double) (done - first.done) * 1e9 / (double) (now - first.at);
    }
}
