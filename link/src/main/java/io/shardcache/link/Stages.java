package io.shardcache.link;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What {@link CompletableFuture} lacks for chaining attempts. */
public final class Stages {
    private Stages() {}

    /** Goes on from the value, or from the failure as it was thrown. One of the two is null. */
    public static <T, U> CompletableFuture<U> then(
            CompletableFuture<T> stage, BiFunction<@Nullable T, @Nullable Throwable, CompletableFuture<U>> next) {
        return stage.handle((value, failure) -> next.apply(value, failure == null ? null : unwrap(failure)))
                .thenCompose(Function.identity());
    }

    public static Throwable unwrap(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }

    static <T> CompletableFuture<T> failed(String reason) {
        return CompletableFuture.failedFuture(new IOException(reason));
    }
}
