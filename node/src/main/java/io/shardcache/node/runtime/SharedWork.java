package io.shardcache.node.runtime;

import io.vertx.core.Context;
import io.vertx.core.Future;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Lets all who ask while some work is running share its result, so that a crowd costs no more than one. Thread-safe. */
final class SharedWork<T> {
    private final Supplier<Future<T>> work;
    private @Nullable Future<T> latest;

    SharedWork(Supplier<Future<T>> work) {
        this.work = work;
    }

    /** Completes on the caller's context. */
    synchronized Future<T> get(Context caller) {
        if (latest == null || latest.isComplete()) {
            latest = work.get();
        }
        return Future.fromCompletionStage(latest.toCompletionStage(), caller);
    }
}
