package io.shardcache.cli;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Ticker;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.node.report.MigrationReport;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Shows a migration's progress until it is over or held. The migration does not depend on that. */
final class MigrationWatch {
    private static final Duration POLL = Duration.ofMillis(100);

    /** The copy has the cluster's own time-out. This one is for a cluster that cannot even abort, or cannot be asked. */
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    /** A trouble is shown once it has lasted. Every new shard lacks a primary for a moment. */
    private static final int POLLS_OF_A_TROUBLE = 10;

    private final Operator operator;
    private final Terminal terminal;
    private final Multiset<String> pollsWith = HashMultiset.create();
    private String lastNote = "";

    MigrationWatch(Operator operator, Terminal terminal) {
        this.operator = operator;
        this.terminal = terminal;
    }

    /** Returns the exit code, which is 0 for the outcome that the operator wants. */
    int follow(Opcode order, long epochBefore) {
        boolean wantsAbort = order == Opcode.MIGRATION_ABORT;
        // After END or ABORT, a node that says "held" has only yet to hear of it.
        boolean mayStayHeld = !wantsAbort && order != Opcode.MIGRATION_END;
        MigrationReport report = firstLookAfter(epochBefore);
        if (report == null) {
            terminal.complain("the command was taken, but no node shows that; see shardcache migrate status");
            return Exit.UNKNOWN;
        }
        String id = report.id();
        try (ProgressDisplay display = new ProgressDisplay(terminal, Ticker.systemTicker())) {
            for (long hopefulAt = System.nanoTime();
                    report.isActive() && !(mayStayHeld && report.state().equals("held")); ) {
                show(report, display);
                Uninterruptibles.sleepUninterruptibly(POLL);
                MigrationReport next = look();
                if (next != null
                        && (!next.state().equals(report.state())
                                || (next.state().equals("copying")
                                        && next.survey().leader().isPresent()))) {
                    hopefulAt = System.nanoTime();
                }
                report = requireNonNullElse(next, report);
                if (!report.id().equals(id) || System.nanoTime() - hopefulAt > PATIENCE.toNanos()) {
                    display.close();
                    terminal.complain(
                            (report.id().equals(id) ? "the migration has not finished" : "another migration has begun")
                                    + "; see shardcache migrate status");
                    return Exit.UNKNOWN;
                }
            }
        }
        return conclude(report, wantsAbort);
    }

    /** Each order makes a new map. In an older one, the end of the last migration would pass for the end of this one. */
    private @Nullable MigrationReport firstLookAfter(long epoch) {
        for (long start = System.nanoTime(); System.nanoTime() - start < PATIENCE.toNanos(); ) {
            MigrationReport report = look();
            if (report != null && report.survey().epoch() > epoch) {
                return report;
            }
            Uninterruptibles.sleepUninterruptibly(POLL);
        }
        return null;
    }

    private @Nullable MigrationReport look() {
        try {
            return new MigrationReport(operator.survey());
        } catch (IOException noNodeAnswers) {
            return null;
        }
    }

    private void show(MigrationReport report, ProgressDisplay display) {
        List<String> troubles = report.troubles();
        pollsWith.retainAll(troubles);
        pollsWith.addAll(troubles);
        troubles.stream()
                .filter(line -> pollsWith.count(line) == POLLS_OF_A_TROUBLE)
                .forEach(line -> display.say("note: " + line));
        if (!report.note().isEmpty() && !report.note().equals(lastNote)) {
            display.say("note: " + report.note());
        }
        lastNote = report.note();
        // The sources count their keys only once they copy.
        display.show(
                report.state().replace('_', ' '),
                report.keysCopied(),
                report.keysToCopy() == 0 ? ProgressDisplay.UNKNOWN_TOTAL : report.keysToCopy());
    }

    private int conclude(MigrationReport report, boolean wantsAbort) {
        if (!report.state().equals("aborted")) {
            terminal.print(Text.escape(
                    report.state().equals("held")
                            ? "Copied " + report.copied()
                                    + ". The migration is held: end it with shardcache migrate end."
                            : "Copied " + report.copied() + ". The node list is now "
                                    + report.survey().nodes()));
        } else if (wantsAbort) {
            terminal.print(Text.escape("The migration is aborted. The node list is still "
                    + report.survey().nodes()));
        } else {
            terminal.complain("the migration was aborted: " + report.note());
            return Exit.FAILED;
        }
        return Exit.OK;
    }
}
