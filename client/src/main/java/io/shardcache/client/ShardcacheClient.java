package io.shardcache.client;

import static io.shardcache.client.Commands.utf8;
import static java.util.Objects.requireNonNull;

import io.shardcache.link.Stages;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.IndexRecord;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Function;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A client for a shardcache cluster, or for libshardcache's servers.
 *
 * <pre>{@code
 * try (ShardcacheClient client = ShardcacheClient.connect("a:10.0.0.1:4444,b:10.0.0.2:4444")) {
 *     client.set("greeting", "hello").join();
 *     Optional<String> greeting = client.blocking().get("greeting");
 * }
 * }</pre>
 *
 * <p>A client is thread-safe: make one and share it. Calls are pipelined, and connections are opened when first
 * needed. Futures complete on the client's I/O thread, so a callback must not block, unless {@link ClientBuilder#executor} says otherwise.
 *
 * <p>Every call ends by its deadline. It fails with {@link NotAppliedException} or {@link OutcomeUnknownException}, and
 * the client never repeats a write that may have been applied. Cancelling a future does not stop its call. Bad arguments throw {@link IllegalArgumentException} at
 * once.
 *
 * <p>A key has 1 to 65,535 bytes. Strings are sent as UTF-8. A TTL is rounded up to whole seconds by the calls that C servers have too, and to milliseconds by the others, and {@link
 * Duration#ZERO} means that the entry never expires. Arrays are copied, and may be reused as soon as a call returns.
 */
public final class ShardcacheClient implements AutoCloseable {
    final Dispatcher dispatcher;

    private final Duration timeout;
    private final @Nullable Executor executor;
    private final boolean isView;

    ShardcacheClient(Dispatcher dispatcher, Duration timeout, @Nullable Executor executor, boolean isView) {
        this.executor = executor;
        this.isView = isView;
        this.dispatcher = dispatcher;

        this.timeout = timeout;
    }

    /** A client with default options and no secret. See {@link #builder} for the node list. */
    public static ShardcacheClient connect(String nodes) {
        return builder(nodes).build();
    }

    /** Takes a node list, {@code label:host:port,...}, or the {@code host:port} of any one node. */
    public static ClientBuilder builder(String nodes) {
        return new ClientBuilder(nodes);
    }

    /** Takes the node list from {@code SHC_HOSTS}, and the secret, if there is one, from {@code SHC_SECRET}. */
    public static ClientBuilder fromEnvironment() {
        return ClientBuilder.from(System.getenv());
    }

    /**
     * Begins a typed cache, whose keys are its name, two colons and a text. For example:
     *
     * <pre>{@code
     * TypedCache<User> users = client.cache("users", ValueCodec.json(User.class)).expireAfterWrite(Duration.ofMinutes(5)).build();
     * User user = users.get("42", database::findUser);
     * }</pre>
     */
    public <V> CacheBuilder<V> cache(String name, ValueCodec<V> codec) {
        return new CacheBuilder<>(this, name, codec);
    }

    /** The segment of that name, which has 1 to 255 bytes in UTF-8. This makes no call. */
    public Segment segment(String name) {
        return new Segment(new SegmentCalls(dispatcher, timeout, name));
    }

    /** The same calls, waiting for their results. */
    public BlockingClient blocking() {
        return new BlockingClient(direct());
    }

    /** A view with another deadline for each call. It shares this client's connections and closes with it; its own {@code close} does nothing. */
    public ShardcacheClient withTimeout(Duration timeout) {
        return new ShardcacheClient(dispatcher, ClientBuilder.checkTimeout(timeout), executor, true);
    }

    /**
     * Asks the cluster for its shards' labels. For C servers, a node on its own, and without {@link ClientBuilder#learnMap}, they
     * are those that the client was given.
     */
    public CompletableFuture<List<String>> labels() {
        return deliver(dispatcher.call(null, Routes.GET_MAP, timeout, dispatcher.routes::labelsIn));
    }

    /** Gives the value, or empty for a miss. C servers report an empty value as a miss. */
    public CompletableFuture<Optional<byte[]>> get(byte[] key) {
        return call(Commands.onKey(Opcode.GET, key), ReplyMapper::bytes);
    }

    public CompletableFuture<Optional<String>> get(String key) {
        return call(Commands.onKey(Opcode.GET, utf8(key)), ReplyMapper::text);
    }

    /** Gives the value with its version and remaining TTL. */
    public CompletableFuture<Optional<CacheEntry>> getEntry(byte[] key) {
        return call(Commands.onKey(Opcode.GET, key), ReplyMapper::entry);
    }

    /** Gives part of the value. The range is clamped to the value. */
    public CompletableFuture<Optional<CacheEntry>> getRange(byte[] key, long offset, long length) {
        return call(Commands.range(key, offset, length), ReplyMapper::entry);
    }

    /**
     * Writes the value to {@code out} as it arrives, from a worker thread, and gives false for a miss. The time-out
     * applies to each wait for the node. It fails with what {@code out} throws, too. After a failure, part of the
     * value may have been written.
     */
    public CompletableFuture<Boolean> getStreamed(byte[] key, OutputStream out) {
        return deliver(dispatcher.stream(null, Commands.onKey(Opcode.GET_ASYNC, key), timeout, out::write));
    }

    public CompletableFuture<Boolean> exists(byte[] key) {
        return call(Commands.onKey(Opcode.EXISTS, key), ReplyMapper::isYes);
    }

    public CompletableFuture<Boolean> exists(String key) {
        return exists(utf8(key));
    }

    /** Counts as a use of the entry, which puts off its eviction. Its TTL stays. */
    public CompletableFuture<Void> touch(byte[] key) {
        return call(Commands.onKey(Opcode.TOUCH, key), ReplyMapper::done);
    }

    public CompletableFuture<Void> touch(String key) {
        return touch(utf8(key));
    }

    /** Stores a value that never expires. */
    public CompletableFuture<Void> set(byte[] key, byte[] value) {
        return set(key, value, Duration.ZERO);
    }

    public CompletableFuture<Void> set(byte[] key, byte[] value, Duration ttl) {
        return call(Commands.put(Opcode.SET, key, value, ttl), ReplyMapper::done);
    }

    public CompletableFuture<Void> set(String key, String value) {
        return set(utf8(key), utf8(value));
    }

    public CompletableFuture<Void> set(String key, String value, Duration ttl) {
        return set(utf8(key), utf8(value), ttl);
    }

    /** Stores a value unless the key has one, and gives whether it did. */
    public CompletableFuture<Boolean> add(byte[] key, byte[] value) {
        return add(key, value, Duration.ZERO);
    }

    public CompletableFuture<Boolean> add(byte[] key, byte[] value, Duration ttl) {
        return call(Commands.put(Opcode.ADD, key, value, ttl), ReplyMapper::isYes);
    }

    public CompletableFuture<Boolean> add(String key, String value) {
        return add(utf8(key), utf8(value));
    }

    public CompletableFuture<Boolean> add(String key, String value, Duration ttl) {
        return add(utf8(key), utf8(value), ttl);
    }

    /** Replaces the value if it is {@code expected}, and gives whether it did. The entry's deadline stays. */
    public CompletableFuture<Boolean> compareAndSet(byte[] key, byte[] expected, byte[] value) {
        return call(Commands.swap(key, expected, value, null), ReplyMapper::isYes);
    }

    public CompletableFuture<Boolean> compareAndSet(byte[] key, byte[] expected, byte[] value, Duration ttl) {
        return call(Commands.swap(key, expected, value, requireNonNull(ttl)), ReplyMapper::isYes);
    }

    public CompletableFuture<Boolean> compareAndSet(String key, String expected, String value) {
        return compareAndSet(utf8(key), utf8(expected), utf8(value));
    }

    /** Removes the entry, if there is one. */
    public CompletableFuture<Void> delete(byte[] key) {
        return call(Commands.onKey(Opcode.DELETE, key), ReplyMapper::done);
    }

    public CompletableFuture<Void> delete(String key) {
        return delete(utf8(key));
    }

    /** Drops cached copies of the entry, never the stored value. */
    public CompletableFuture<Void> evict(byte[] key) {
        return call(Commands.onKey(Opcode.EVICT, key), ReplyMapper::done);
    }

    public CompletableFuture<Void> evict(String key) {
        return evict(utf8(key));
    }

    /** Adds to a counter, which is stored as decimal text and starts at 0, and gives its new value. */
    public CompletableFuture<Long> increment(byte[] key, long amount) {
        return increment(key, amount, 0, Duration.ZERO);
    }

    /** A missing key becomes {@code initial + amount}, with this TTL. An existing one keeps its deadline. */
    public CompletableFuture<Long> increment(byte[] key, long amount, long initial, Duration ttl) {
        return call(Commands.count(Opcode.INCREMENT, key, amount, initial, ttl), ReplyMapper::number);
    }

    public CompletableFuture<Long> increment(String key, long amount) {
        return increment(utf8(key), amount);
    }

    public CompletableFuture<Long> decrement(byte[] key, long amount) {
        return decrement(key, amount, 0, Duration.ZERO);
    }

    public CompletableFuture<Long> decrement(byte[] key, long amount, long initial, Duration ttl) {
        return call(Commands.count(Opcode.DECREMENT, key, amount, initial, ttl), ReplyMapper::number);
    }

    public CompletableFuture<Long> decrement(String key, long amount) {
        return decrement(utf8(key), amount);
    }

    /** Stores a value if the key has one, and gives whether it did. */
    public CompletableFuture<Boolean> replace(byte[] key, byte[] value, Duration ttl) {
        return call(Commands.write(key, value, ttl).when(Condition.PRESENT), ReplyMapper::isApplied);
    }

    /** Stores a value, and gives the one before. */
    public CompletableFuture<Optional<byte[]>> getAndSet(byte[] key, byte[] value, Duration ttl) {
        return call(
                Commands.write(key, value, ttl).returning(Returns.of(Returns.EXISTED | Returns.VALUE_BEFORE)),
                ReplyMapper::oldValue);
    }

    /** Removes the entry, and gives its value. */
    public CompletableFuture<Optional<byte[]>> getAndDelete(byte[] key) {
        return call(
                Commands.operation(key)
                        .changing(Change.DELETE)
                        .returning(Returns.of(Returns.EXISTED | Returns.VALUE_BEFORE)),
                ReplyMapper::oldValue);
    }

    /** Removes the entry, and gives whether there was one. */
    public CompletableFuture<Boolean> remove(byte[] key) {
        return call(
                Commands.operation(key).changing(Change.DELETE).returning(Returns.of(Returns.EXISTED)),
                ReplyMapper::existed);
    }

    public CompletableFuture<Boolean> remove(String key) {
        return remove(utf8(key));
    }

    /** Gives the value with its stamp, for {@link #replaceIfUnchanged}. */
    public CompletableFuture<Optional<Stamped<byte[]>>> getStamped(byte[] key) {
        return call(
                Commands.operation(key).returning(Returns.of(Returns.VALUE_AFTER | Returns.STAMP)),
                ReplyMapper::stamped);
    }

    /** Stores a value if the key still has that stamp, and gives whether it did. */
    public CompletableFuture<Boolean> replaceIfUnchanged(byte[] key, long stamp, byte[] value, Duration ttl) {
        return call(Commands.write(key, value, ttl).when(Condition.stampIs(stamp)), ReplyMapper::isApplied);
    }

    /** Gives the time that the entry has left, {@link Duration#ZERO} if it never expires, or empty for a miss. */
    public CompletableFuture<Optional<Duration>> ttl(byte[] key) {
        return call(Commands.operation(key).returning(Returns.of(Returns.METADATA)), ReplyMapper::ttl);
    }

    public CompletableFuture<Optional<Duration>> ttl(String key) {
        return ttl(utf8(key));
    }

    /** Has the entry expire after this time, which is kept to the millisecond, and gives whether there is one. */
    public CompletableFuture<Boolean> expire(byte[] key, Duration ttl) {
        return call(Commands.operation(key).expiring(Commands.after(ttl)), ReplyMapper::isApplied);
    }

    public CompletableFuture<Boolean> expire(String key, Duration ttl) {
        return expire(utf8(key), ttl);
    }

    /** Has the entry never expire, and gives whether there is one. */
    public CompletableFuture<Boolean> persist(byte[] key) {
        return call(Commands.operation(key).expiring(Expiry.NEVER), ReplyMapper::isApplied);
    }

    public CompletableFuture<Boolean> persist(String key) {
        return persist(utf8(key));
    }

    /** Counts the keys of the whole cluster that match a glob; see {@link BlockingClient#keys(byte[])}. */
    public CompletableFuture<Long> countKeys(byte[] pattern) {
        return deliver(
                SweepTotal.of(dispatcher, Command.Sweep.of(Command.Sweep.Action.COUNT, 0, pattern.clone()), timeout));
    }

    public CompletableFuture<Long> countKeys(String pattern) {
        return countKeys(utf8(pattern));
    }

    /** Deletes the keys of the whole cluster that match a glob, and gives their number, which a failover may make too low. It goes in small steps, each within
     * the time-out, so a key that is written meanwhile may stay. It is safe to repeat after a failure. */
    public CompletableFuture<Long> deleteKeys(byte[] pattern) {
        return deliver(
                SweepTotal.of(dispatcher, Command.Sweep.of(Command.Sweep.Action.DELETE, 0, pattern.clone()), timeout));
    }

    public CompletableFuture<Long> deleteKeys(String pattern) {
        return deleteKeys(utf8(pattern));
    }

    /** Reads up to 100,000 keys from all their shards at once. The results are in the order of the keys. */
    public CompletableFuture<List<KeyResult>> getMulti(List<byte[]> keys) {
        return deliver(dispatcher.callAll(Commands.onKeys(Opcode.GET, keys), timeout));
    }

    public CompletableFuture<List<KeyResult>> setMulti(List<byte[]> keys, List<byte[]> values, Duration ttl) {
        return deliver(dispatcher.callAll(Commands.sets(keys, values, ttl), timeout));
    }

    public CompletableFuture<List<KeyResult>> deleteMulti(List<byte[]> keys) {
        return deliver(dispatcher.callAll(Commands.onKeys(Opcode.DELETE, keys), timeout));
    }

    public CompletableFuture<List<KeyResult>> evictMulti(List<byte[]> keys) {
        return deliver(dispatcher.callAll(Commands.onKeys(Opcode.EVICT, keys), timeout));
    }

    /**
     * Shows each key of a shard, with the size of its value, to {@code visitor} on a worker thread. The time-out applies
     * to each wait for the node.
     */
    public CompletableFuture<Void> index(String label, ObjLongConsumer<byte[]> visitor) {
        IndexRecord index = new IndexRecord();
        return deliver(dispatcher.stream(
                        shard(label),
                        new Command.Plain(Opcode.GET_INDEX),
                        timeout,
                        piece -> index.read(piece, visitor::accept))
                .thenAccept(found -> {
                    if (!index.isWhole()) {
                        throw new NotAppliedException(
                                NotAppliedException.Reason.REFUSED, "the index ends in mid-entry");
                    }
                }));
    }

    /** Gives the counters of a shard's node, by name. */
    public CompletableFuture<Map<String, String>> stats(String label) {
        return deliver(dispatcher.call(shard(label), new Command.Plain(Opcode.STATS), timeout, ReplyMapper::stats));
    }

    /** Gives whether a shard's node is ready to serve. Fails if it cannot be asked. */
    public CompletableFuture<Boolean> check(String label) {
        return deliver(dispatcher.call(shard(label), new Command.Plain(Opcode.CHECK), timeout, ReplyMapper::isReady));
    }

    /**
     * Starts to move the cluster to a new node list, and completes once the cluster has taken that on. The migration ends
     * by itself unless the nodes run with {@code migration-end: manual}. It is safe to repeat, as are the next two calls.
     */
    public CompletableFuture<Void> beginMigration(String nodes) {
        return deliver(
                dispatcher.call(null, new Command.BeginMigration(NodeList.parse(nodes)), timeout, ReplyMapper::done));
    }

    /** Lets the running migration switch to the new list as soon as its copy is complete. */
    public CompletableFuture<Void> endMigration() {
        return deliver(dispatcher.call(null, new Command.Plain(Opcode.MIGRATION_END), timeout, ReplyMapper::done));
    }

    /** Gives up the running migration. The old list stays in force, and no write is lost. */
    public CompletableFuture<Void> abortMigration() {
        return deliver(dispatcher.call(null, new Command.Plain(Opcode.MIGRATION_ABORT), timeout, ReplyMapper::done));
    }

    /**
     * Refuses new calls, gives those under way until the time-out to end, and stops the client's threads. It waits for that,
     * except on a Vert.x event loop.
     */
    @Override
    public void close() {
        if (!isView) {
            dispatcher.close(timeout);
        }
    }

    Supplier<CompletableFuture<Reply.Page>> listKeys(int keyspace, byte[] pattern) {
        return dispatcher.sweep(Command.Sweep.of(Command.Sweep.Action.LIST, keyspace, pattern.clone()), timeout);
    }

    /** A view whose futures complete on the I/O thread. A caller that waits must not need a free thread of the executor. */
    ShardcacheClient direct() {
        return executor == null ? this : new ShardcacheClient(dispatcher, timeout, null, true);
    }

    /** For an application's code that may block. */
    Executor loaderThreads() {
        return executor == null ? ForkJoinPool.commonPool() : executor;
    }

    /** Hands the outcome to the application, on its executor if it has given one. */
    <T> CompletableFuture<T> deliver(CompletableFuture<T> call) {
        Executor target = executor;
        if (target == null || call.isDone()) {
            return call;
        }
        CompletableFuture<T> delivered = new CompletableFuture<>();
        call.whenComplete((value, failure) -> {
            Runnable completion = failure == null
                    ? () -> delivered.complete(value)
                    : () -> delivered.completeExceptionally(Stages.unwrap(failure));
            try {
                target.execute(completion);
            } catch (RejectedExecutionException e) {
                completion.run();
            }
        });
        return delivered;
    }

    <T> CompletableFuture<T> call(Command.Keyed command, Function<Reply, T> mapper) {
        return deliver(dispatcher.call(null, command, timeout, mapper));
    }

    private Shard shard(String label) {
        return dispatcher
                .routes
                .shardLabelled(label)
                .orElseThrow(() -> new IllegalArgumentException("no shard is labelled " + Text.quote(label)
                        + "; there are " + dispatcher.routes.knownLabels()));
    }
}
