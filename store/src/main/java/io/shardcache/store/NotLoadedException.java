package io.shardcache.store;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A call needs a value that is not in memory. It has had no effect, and the store is fetching the value on a thread of
 * its own. The caller must {@link #await} that, and may then call again.
 */
public abstract class NotLoadedException extends RuntimeException {
    protected NotLoadedException() {
        super(null, null, false, false);
    }

    /** Runs {@code retry} on that thread, with null or with why the load failed. The value stays in memory until it returns. */
    public abstract void await(Executor thread, Consumer<@Nullable StorageException> retry);

    /** Repeats a call until it has had its loads. It blocks, so it is not for an event loop. */
    public static <T> T patiently(Supplier<T> call) {
        CompletableFuture<T> result = new CompletableFuture<>();
        attempt(call, result);
        try {
            return result.join();
        } catch (CompletionException e) {
            if (e.getCause() instanceof Error error) {
                throw error;
            }
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    private static <T> void attempt(Supplier<T> call, CompletableFuture<T> result) {
        try {
            result.complete(call.get());
        } catch (NotLoadedException loading) {
            loading.await(Runnable::run, failure -> {
                if (failure == null) {
                    attempt(call, result);
                } else {
                    result.completeExceptionally(failure);
                }
            });
        } catch (RuntimeException | Error e) {
            result.completeExceptionally(e);
        }
    }
}
