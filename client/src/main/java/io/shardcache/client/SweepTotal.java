package io.shardcache.client;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Runs a sweep to its end, and adds up the keys that it has counted or deleted. */
final class SweepTotal {
    private final Supplier<CompletableFuture<Reply.Page>> pages;
    private final boolean deletes;
    private final CompletableFuture<Long> result = new CompletableFuture<>();
    private SweepCursor cursor = SweepCursor.START;
    private long total;

    private SweepTotal(Supplier<CompletableFuture<Reply.Page>> pages, boolean deletes) {
        this.pages = pages;
        this.deletes = deletes;
    }

    static CompletableFuture<Long> of(Dispatcher dispatcher, Command.Sweep first, Duration timeout) {
        SweepTotal sweep = new SweepTotal(dispatcher.sweep(first, timeout), !first.isReadOnly());
        sweep.fetch();
        return sweep.result;
    }

    private void fetch() {
        pages.get().whenComplete((page, failure) -> {
            if (failure != null) {
                fail(failure);
                return;
            }
            // After a migration the keys are counted anew. Those that were deleted are not met again.
            total = page.count() + (page.next().restarts(cursor) && !deletes ? 0 : total);
            cursor = page.next();
            if (cursor.isEnd()) {
                result.complete(total);
            } else {
                fetch();
            }
        });
    }

    /** A step that fails may have deleted some keys before it had to wait. */
    private void fail(Throwable failure) {
        boolean isPartial = deletes
                && (total > 0
                        || (failure instanceof NotAppliedException refusal
                                && refusal.reason() == NotAppliedException.Reason.UNAVAILABLE));
        result.completeExceptionally(
                isPartial
                        ? new OutcomeUnknownException(
                                "at least " + total + " keys are deleted, and others are not: " + failure.getMessage())
                        : failure);
    }
}
