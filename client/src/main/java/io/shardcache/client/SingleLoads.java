package io.shardcache.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.math.LongMath;
import io.shardcache.link.Stages;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;

/**
 * Has a missing key loaded once. Within this client, callers share one attempt. Among clients, the attempt that gets the key's
 * lease loads, and the others ask again until the value is there or the lease is free. Thread-safe.
 */
final class SingleLoads {
    private static final long FIRST_PAUSE_MILLIS = 2;
    private static final long MAX_PAUSE_MILLIS = 50;
    private static final int RENEWALS_PER_LEASE = 3;
    private static final SecureRandom TOKENS = new SecureRandom();

    /** Starts a load on another thread. It gives empty if there is no value. */
    interface Loader {
        CompletableFuture<Optional<byte[]>> start();
    }

    /**
     * What an attempt has found.
     *
     * @param isCurrent false if a write or a delete may have overtaken the load, so that it serves only its own caller
     */
    private record Loaded(Optional<byte[]> value, boolean isCurrent) {}

    private final ByteCache cache;
    private final Map<ByteBuffer, CompletableFuture<Loaded>> attempts = new ConcurrentHashMap<>();

    SingleLoads(ByteCache cache) {
        this.cache = cache;
    }

    CompletableFuture<Optional<byte[]>> get(byte[] key, CompletableFuture<Optional<byte[]>> read, Loader loader) {
        return Stages.then(read, (value, failure) -> {
            if (failure != null
                    ? !mayLoadAnyway(failure)
                    : requireNonNull(value).isPresent()) {
                return read;
            }
            return new Attempt(key, loader, failure != null).leadOrJoin();
        });
    }

    private boolean mayLoadAnyway(Throwable failure) {
        return cache.options.loadsWhenDown()
                && failure instanceof ShardcacheException
                && !isRefusal(failure, NotAppliedException.Reason.CLOSED);
    }

    private static boolean isRefusal(Throwable failure, NotAppliedException.Reason reason) {
        return failure instanceof NotAppliedException refusal && refusal.reason() == reason;
    }

    /** Not on the I/O thread's timers, which end with the client and would leave callers waiting. */
    private static Executor after(long millis) {
        return CompletableFuture.delayedExecutor(millis, MILLISECONDS, Runnable::run);
    }

    private final class Attempt {
        private final byte[] key;
        private final Loader loader;
        private final boolean isClusterDown;
        private final long token = TOKENS.nextLong();
        private final long waitsUntil =
                System.nanoTime() + cache.options.maxLoadTime().toNanos();

        Attempt(byte[] key, Loader loader, boolean isClusterDown) {
            this.key = key;
            this.loader = loader;
            this.isClusterDown = isClusterDown;
        }

        CompletableFuture<Optional<byte[]>> leadOrJoin() {
            if (nanosLeft() <= 0) {
                return load();
            }
            CompletableFuture<Loaded> own = new CompletableFuture<>();
            CompletableFuture<Loaded> running = attempts.putIfAbsent(ByteBuffer.wrap(key), own);
            if (running != null) {
                return join(running);
            }
            (isClusterDown ? loadWithoutStoring() : acquire(FIRST_PAUSE_MILLIS)).whenComplete((loaded, failure) -> {
                attempts.remove(ByteBuffer.wrap(key), own);
                if (failure == null) {
                    own.complete(loaded);
                } else {
                    own.completeExceptionally(failure);
                }
            });
            return own.thenApply(Attempt::copyOfValue);
        }

        private CompletableFuture<Optional<byte[]>> join(CompletableFuture<Loaded> running) {
            return running.copy()
                    .completeOnTimeout(new Loaded(Optional.empty(), false), nanosLeft(), NANOSECONDS)
                    .thenCompose(loaded -> {
                        if (loaded.isCurrent) {
                            return CompletableFuture.completedFuture(copyOfValue(loaded));
                        }
                        // A load that hangs must not hold up every later caller too.
                        attempts.remove(ByteBuffer.wrap(key), running);
                        return leadOrJoin();
                    });
        }

        private static Optional<byte[]> copyOfValue(Loaded loaded) {
            return loaded.value.map(byte[]::clone);
        }

        private CompletableFuture<Loaded> acquire(long pauseMillis) {
            Operation request = lease(cache.options.lease())
                    .when(Condition.ABSENT)
                    .returning(Returns.of(Returns.EXISTED | Returns.VALUE_BEFORE));
            return Stages.then(cache.run(request), (result, failure) -> {
                if (result != null && result.existed()) {
                    return CompletableFuture.completedFuture(new Loaded(ReplyMapper.oldValue(result), true));
                } else if (result != null && result.isApplied()) {
                    return loadUnderLease();
                } else if (result == null
                        && !(failure instanceof OutcomeUnknownException
                                && !cache.options.loadsWhenDown()
                                && nanosLeft() > 0)) {
                    return withoutLease(requireNonNull(failure));
                } else if (nanosLeft() <= 0) {
                    return loadWithoutStoring();
                }
                // Asking twice with one token does no harm.
                return CompletableFuture.runAsync(() -> {}, after(pauseMillis))
                        .thenCompose(paused -> acquire(Math.min(MAX_PAUSE_MILLIS, 2 * pauseMillis)));
            });
        }

        private CompletableFuture<Loaded> withoutLease(Throwable failure) {
            if (isRefusal(failure, NotAppliedException.Reason.UNSUPPORTED)) {
                return load().thenCompose(this::addOnOlderServer);
            }
            return mayLoadAnyway(failure) ? loadWithoutStoring() : CompletableFuture.failedFuture(failure);
        }

        /** It has no leases, and takes only whole seconds. A write that has overtaken the load still wins, but a delete does not. */
        private CompletableFuture<Loaded> addOnOlderServer(Optional<byte[]> value) {
            if (value.isEmpty()) {
                return CompletableFuture.completedFuture(new Loaded(value, true));
            }
            Operation put = cache.putOf(key, value.get(), null).when(Condition.ABSENT);
            Duration ttl = Duration.ofSeconds(LongMath.divide(put.expiry().millis(), 1000, RoundingMode.CEILING));
            return cache.write(put.expiring(Commands.expiry(ttl)))
                    .handle((result, failure) -> new Loaded(value, failure != null || result.isApplied()));
        }

        private CompletableFuture<Loaded> loadWithoutStoring() {
            return load().thenApply(value -> new Loaded(value, true));
        }

        private CompletableFuture<Loaded> loadUnderLease() {
            CompletableFuture<Optional<byte[]>> load = load();
            renewWhile(load, System.nanoTime() + cache.options.maxLoadTime().toNanos());
            return Stages.then(load, (value, failure) -> {
                if (value == null) {
                    release();
                    return CompletableFuture.failedFuture(requireNonNull(failure));
                }
                CompletableFuture<Reply.Result> end = value.isEmpty()
                        ? release()
                        : cache.write(cache.putOf(key, value.get(), null).when(Condition.leaseIs(token)));
                return end.handle((result, notStored) -> {
                    // The value is good although the cluster has not taken it.
                    if (notStored != null) {
                        release();
                    }
                    return new Loaded(value, notStored != null || result.isApplied());
                });
            });
        }

        private void renewWhile(CompletableFuture<?> load, long until) {
            Duration lease = cache.options.lease();
            // This timer is cancelled when the load ends, so that it does not keep the value alive.
            load.handle((value, failure) -> true)
                    .completeOnTimeout(false, lease.toMillis() / RENEWALS_PER_LEASE, MILLISECONDS)
                    .thenAccept(hasEnded -> {
                        if (!hasEnded && System.nanoTime() - until < 0) {
                            cache.run(lease(lease).when(Condition.leaseIs(token)));
                            renewWhile(load, until);
                        }
                    });
        }

        private CompletableFuture<Reply.Result> release() {
            return cache.run(lease(Duration.ZERO).when(Condition.leaseIs(token)));
        }

        private Operation lease(Duration time) {
            return Operation.on(0, key).changing(Change.lease(token, time.toMillis()));
        }

        private CompletableFuture<Optional<byte[]>> load() {
            long began = System.nanoTime();
            return CompletableFuture.completedFuture(loader)
                    .thenCompose(Loader::start)
                    .whenComplete((value, failure) ->
                            cache.events.load(cache.options.name(), System.nanoTime() - began, failure == null));
        }

        private long nanosLeft() {
            return waitsUntil - System.nanoTime();
        }
    }
}
