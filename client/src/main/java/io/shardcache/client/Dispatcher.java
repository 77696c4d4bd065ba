package io.shardcache.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Ticker;
import io.shardcache.link.Dialer;
import io.shardcache.link.LinkOptions;
import io.shardcache.link.Stages;
import io.shardcache.link.Transfer;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Carries calls from any thread to the I/O thread, in order and within a bound, and ends them all on close. */
final class Dispatcher {
    /** What a call costs besides its arguments. */
    private static final int CALL_OVERHEAD_BYTES = 256;

    private static final int MAX_STREAMS = 64;
    /** So that callers who never pause cannot keep the thread from its sockets. */
    private static final int MAX_TASKS_PER_TURN = 4096;

    private static final long CLOSE_SECONDS = 10;
    static final Reply.Failure CLOSED = new Reply.Failure(ErrorCode.REFUSED, "the client is closed");

    final IoThread io;
    final Routes routes;
    final NearCaches nearCaches;
    final Events events;
    private final KeyedCalls keyedCalls;
    final Ticker ticker;
    private final long maxPendingBytes;
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean isDrainScheduled = new AtomicBoolean();
    private final AtomicLong pendingBytes = new AtomicLong();
    /** How to end each streamed read that is running. */
    private final Set<Consumer<Reply>> streams = ConcurrentHashMap.newKeySet();

    private final CompletableFuture<Void> idleAfterClose = new CompletableFuture<>();
    private final AtomicBoolean isStopping = new AtomicBoolean();
    private final CompletableFuture<Void> hasStopped = new CompletableFuture<>();
    private volatile boolean isClosed;

    Dispatcher(
            IoThread io, LinkOptions options, NodeList nodes, boolean learnsMap, long maxPendingBytes, Events events) {
        this.events = events;
        this.maxPendingBytes = maxPendingBytes;
        ticker = options.ticker();
        this.io = io;
        routes = new Routes(new Dialer(io.sockets, options), ticker, nodes, learnsMap);
        keyedCalls = new KeyedCalls(routes, ticker, io);
        nearCaches = new NearCaches(routes, io, ticker);
    }

    /** Goes to the shard that is given, to the one that owns the command's key, or else to the whole cluster. */
    <T> CompletableFuture<T> call(@Nullable Shard shard, Command command, Duration timeout, Function<Reply, T> mapper) {
        CompletableFuture<T> result = new CompletableFuture<>();
        long cost = CALL_OVERHEAD_BYTES + command.sizeInBytes();
        long deadline = ticker.read() + timeout.toNanos();
        Consumer<Reply> done = reply -> {
            release(cost);
            ended(command, deadline - timeout.toNanos(), reply);
            complete(result, reply, mapper);
        };
        submit(result, cost, () -> {
            if (command.mayWait()) {
                // It keeps no order with the other calls on its key, or they would wait with it.
                routes.send(routes.nodeOf(shardFor(shard, command)), command, deadline, done);
            } else if (command instanceof Command.Keyed keyed) {
                keyedCalls.send(keyed, deadline, done);
            } else if (command.opcode() == Opcode.GET_MAP) {
                routes.fetchMap(deadline, done);
            } else if (shard == null) {
                new ClusterCall(routes, command, deadline, done).start();
            } else {
                sendToShard(shard, command, deadline, shard.replicas().size(), done);
            }
        });
        invalidateCopy(command);
        return result;
    }

    /** Gives what fetches the sweep's next page, each within the time-out. One page must have come before the next is asked for. */
    Supplier<CompletableFuture<Reply.Page>> sweep(Command.Sweep first, Duration timeout) {
        SweepDriver sweeper = new SweepDriver(routes, ticker, io, first);
        return () -> {
            CompletableFuture<Reply.Page> page = new CompletableFuture<>();
            long deadline = ticker.read() + timeout.toNanos();
            submit(
                    page,
                    CALL_OVERHEAD_BYTES,
                    () -> sweeper.next(deadline, reply -> {
                        if (!first.isReadOnly()) {
                            nearCaches.invalidateAll();
                        }
                        release(CALL_OVERHEAD_BYTES);
                        complete(page, reply, ReplyMapper::page);
                    }));
            return page;
        };
    }

    /** Pipelines the commands to their shards at once. That works in every dialect, unlike the multi commands. */
    CompletableFuture<List<KeyResult>> callAll(List<Command.Keyed> commands, Duration timeout) {
        if (commands.isEmpty()) {
            return CompletableFuture.completedFuture(List.of());
        }
        CompletableFuture<List<KeyResult>> result = new CompletableFuture<>();
        long cost = commands.stream()
                .mapToLong(command -> CALL_OVERHEAD_BYTES + command.sizeInBytes())
                .sum();
        long deadline = ticker.read() + timeout.toNanos();
        submit(result, cost, () -> {
            KeyResult[] results = new KeyResult[commands.size()];
            AtomicInteger missing = new AtomicInteger(results.length);
            for (int index = 0; index < results.length; index++) {
                int place = index;
                Command.Keyed command = commands.get(place);
                keyedCalls.send(command, deadline, reply -> {
                    ended(command, deadline - timeout.toNanos(), reply);
                    results[place] = new KeyResult(command.key(), reply);
                    if (missing.decrementAndGet() == 0) {
                        release(cost);
                        result.complete(List.of(results));
                    }
                });
            }
        });
        commands.forEach(this::invalidateCopy);
        return result;
    }

    /** Gives false for a miss. */
    CompletableFuture<Boolean> stream(@Nullable Shard shard, Command command, Duration maxWait, Transfer.Sink sink) {
        CompletableFuture<Reply> ended = new CompletableFuture<>();
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        Consumer<Reply> end = ended::complete;
        streams.add(end);
        ended.whenComplete((reply, thrown) -> {
            streams.remove(end);
            if (thrown != null) {
                result.completeExceptionally(
                        thrown instanceof FrameException
                                ? ShardcacheException.of(new Reply.Failure(ErrorCode.REFUSED, Text.causeOf(thrown)))
                                : thrown);
            } else {
                complete(result, reply, ReplyMapper::isYes);
            }
        });
        if (streams.size() > MAX_STREAMS) {
            ended.complete(new Reply.Failure(ErrorCode.BUSY, MAX_STREAMS + " streamed reads are running already"));
            return result;
        }
        submit(
                ended,
                CALL_OVERHEAD_BYTES,
                () -> streamFrom(shardFor(shard, command), command, maxWait, sink, 1)
                        .whenComplete((reply, thrown) -> {
                            release(CALL_OVERHEAD_BYTES);
                            if (thrown == null) {
                                ended.complete(reply);
                            } else {
                                ended.completeExceptionally(Stages.unwrap(thrown));
                            }
                        }));
        return result;
    }

    /** Gives the calls that are under way this long to end. On an I/O thread, it does not wait for that. */
    void close(Duration grace) {
        isClosed = true;
        release(0);
        CompletableFuture<?> stopped = idleAfterClose
                .completeOnTimeout(null, grace.toMillis(), MILLISECONDS)
                .thenCompose(idle -> stop());
        if (!IoThread.mustNotBlock()) {
            stopped.completeOnTimeout(null, grace.toSeconds() + CLOSE_SECONDS, SECONDS)
                    .join();
        }
    }

    boolean hasStopped() {
        return hasStopped.isDone();
    }

    private void ended(Command command, long startedAt, Reply reply) {
        invalidateCopy(command);
        if (events.isOn()) {
            events.call(command.opcode(), ticker.read() - startedAt, reply);
        }
    }

    /** Called once a write is queued, so that any read which is kept from then on comes after it, and again when it has ended. */
    private void invalidateCopy(Command command) {
        if (command instanceof Command.Keyed keyed && keyed.keyspace() == 0 && !command.isReadOnly()) {
            nearCaches.invalidate(keyed.key());
        }
    }

    private Shard shardFor(@Nullable Shard shard, Command command) {
        return shard == null ? routes.shardOf(((Command.Keyed) command).key()) : shard;
    }

    /** A replica that fails is avoided, so each attempt goes to another. */
    private void sendToShard(Shard shard, Command command, long deadline, int attemptsLeft, Consumer<Reply> done) {
        routes.send(routes.nodeOf(shard), command, deadline, reply -> {
            if (attemptsLeft > 1 && KeyedCalls.isUnreachable(reply) && !routes.isClosed()) {
                sendToShard(shard, command, deadline, attemptsLeft - 1, done);
            } else {
                done.accept(reply);
            }
        });
    }

    private CompletableFuture<Reply> streamFrom(
            Shard shard, Command command, Duration maxWait, Transfer.Sink sink, int attempt) {
        return routes.stream(routes.nodeOf(shard), command, maxWait, sink, io.workers)
                .thenCompose(reply ->
                        attempt < shard.replicas().size() && KeyedCalls.isUnreachable(reply) && !routes.isClosed()
                                ? streamFrom(shard, command, maxWait, sink, attempt + 1)
                                : CompletableFuture.completedFuture(reply));
    }

    private CompletableFuture<Void> stop() {
        if (isStopping.compareAndSet(false, true)) {
            io.execute(() -> {
                for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
                    task.run();
                }
                nearCaches.stop();
                routes.close();
                keyedCalls.failWaiting(CLOSED);
                streams.forEach(end -> end.accept(CLOSED));
                io.stop(() -> hasStopped.complete(null));
            });
        }
        return hasStopped;
    }

    private void submit(CompletableFuture<?> result, long cost, Runnable task) {
        // Counted before the check, so that close either waits for this call or is seen by it.
        long pending = pendingBytes.addAndGet(cost);
        if (isClosed || (pending > maxPendingBytes && pending > cost)) {
            release(cost);
            result.completeExceptionally(ShardcacheException.of(
                    isClosed
                            ? CLOSED
                            : new Reply.Failure(
                                    ErrorCode.BUSY, "more than " + maxPendingBytes + " bytes of calls are waiting")));
            return;
        }
        tasks.add(task);
        scheduleDrain();
    }

    private void release(long cost) {
        if (pendingBytes.addAndGet(-cost) == 0 && isClosed) {
            idleAfterClose.complete(null);
        }
    }

    private void scheduleDrain() {
        if (!isDrainScheduled.get() && isDrainScheduled.compareAndSet(false, true)) {
            io.execute(this::drain);
        }
    }

    private void drain() {
        isDrainScheduled.set(false);
        for (int count = 0; count < MAX_TASKS_PER_TURN; count++) {
            Runnable task = tasks.poll();
            if (task == null) {
                return;
            }
            task.run();
        }
        scheduleDrain();
    }

    private static <T> void complete(CompletableFuture<T> result, Reply reply, Function<Reply, T> mapper) {
        try {
            result.complete(mapper.apply(reply));
        } catch (RuntimeException | Error e) {
            result.completeExceptionally(e);
        }
    }
}
