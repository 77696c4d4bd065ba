package io.shardcache.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Throwables;
import com.google.common.collect.AbstractIterator;
import com.google.common.collect.Streams;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The calls of {@link ShardcacheClient}, each waiting for its result and throwing {@link ShardcacheException}. An
 * interrupt does not cut the wait short, since the outcome would be lost; it stays set for the caller. On any Vert.x
 * event loop, which must not wait, a call throws {@link IllegalStateException}.
 */
public final class BlockingClient {
    private final ShardcacheClient client;

    BlockingClient(ShardcacheClient client) {
        this.client = client;
    }

    public List<String> labels() {
        return await(client::labels);
    }

    public Optional<byte[]> get(byte[] key) {
        return await(() -> client.get(key));
    }

    public Optional<String> get(String key) {
        return await(() -> client.get(key));
    }

    public Optional<CacheEntry> getEntry(byte[] key) {
        return await(() -> client.getEntry(key));
    }

    public Optional<CacheEntry> getRange(byte[] key, long offset, long length) {
        return await(() -> client.getRange(key, offset, length));
    }

    public boolean getStreamed(byte[] key, OutputStream out) {
        return await(() -> client.getStreamed(key, out));
    }

    public boolean exists(byte[] key) {
        return await(() -> client.exists(key));
    }

    public boolean exists(String key) {
        return await(() -> client.exists(key));
    }

    public void touch(byte[] key) {
        await(() -> client.touch(key));
    }

    public void touch(String key) {
        await(() -> client.touch(key));
    }

    public void set(byte[] key, byte[] value) {
        await(() -> client.set(key, value));
    }

    public void set(byte[] key, byte[] value, Duration ttl) {
        await(() -> client.set(key, value, ttl));
    }

    public void set(String key, String value) {
        await(() -> client.set(key, value));
    }

    public void set(String key, String value, Duration ttl) {
        await(() -> client.set(key, value, ttl));
    }

    public boolean add(byte[] key, byte[] value) {
        return await(() -> client.add(key, value));
    }

    public boolean add(byte[] key, byte[] value, Duration ttl) {
        return await(() -> client.add(key, value, ttl));
    }

    public boolean add(String key, String value) {
        return await(() -> client.add(key, value));
    }

    public boolean add(String key, String value, Duration ttl) {
        return await(() -> client.add(key, value, ttl));
    }

    public boolean compareAndSet(byte[] key, byte[] expected, byte[] value) {
        return await(() -> client.compareAndSet(key, expected, value));
    }

    public boolean compareAndSet(byte[] key, byte[] expected, byte[] value, Duration ttl) {
        return await(() -> client.compareAndSet(key, expected, value, ttl));
    }

    public boolean compareAndSet(String key, String expected, String value) {
        return await(() -> client.compareAndSet(key, expected, value));
    }

    public void delete(byte[] key) {
        await(() -> client.delete(key));
    }

    public void delete(String key) {
        await(() -> client.delete(key));
    }

    public void evict(byte[] key) {
        await(() -> client.evict(key));
    }

    public void evict(String key) {
        await(() -> client.evict(key));
    }

    public long increment(byte[] key, long amount) {
        return await(() -> client.increment(key, amount));
    }

    public long increment(byte[] key, long amount, long initial, Duration ttl) {
        return await(() -> client.increment(key, amount, initial, ttl));
    }

    public long increment(String key, long amount) {
        return await(() -> client.increment(key, amount));
    }

    public long decrement(byte[] key, long amount) {
        return await(() -> client.decrement(key, amount));
    }

    public long decrement(byte[] key, long amount, long initial, Duration ttl) {
        return await(() -> client.decrement(key, amount, initial, ttl));
    }

    public long decrement(String key, long amount) {
        return await(() -> client.decrement(key, amount));
    }

    public Optional<Duration> ttl(byte[] key) {
        return await(() -> client.ttl(key));
    }

    public Optional<Duration> ttl(String key) {
        return await(() -> client.ttl(key));
    }

    public boolean expire(byte[] key, Duration ttl) {
        return await(() -> client.expire(key, ttl));
    }

    public boolean expire(String key, Duration ttl) {
        return await(() -> client.expire(key, ttl));
    }

    public boolean persist(byte[] key) {
        return await(() -> client.persist(key));
    }

    public boolean persist(String key) {
        return await(() -> client.persist(key));
    }

    public long countKeys(byte[] pattern) {
        return await(() -> client.countKeys(pattern));
    }

    public long countKeys(String pattern) {
        return await(() -> client.countKeys(pattern));
    }

    public long deleteKeys(byte[] pattern) {
        return await(() -> client.deleteKeys(pattern));
    }

    public long deleteKeys(String pattern) {
        return await(() -> client.deleteKeys(pattern));
    }

    /**
     * The keys of the whole cluster that match a glob of up to 1,024 bytes, fetched as the stream is read and in no order.
     * {@code *} stands for any bytes, {@code ?} for one, {@code [a-c]} and {@code [^a-c]} for one of a set, and a backslash takes
     * the next byte as it is. A key that exists throughout comes at least once, and twice only if a migration ends meanwhile.
     */
    public Stream<byte[]> keys(byte[] pattern) {
        return list(0, pattern);
    }

    public Stream<String> keys(String pattern) {
        return keys(Commands.utf8(pattern)).map(key -> new String(key, UTF_8));
    }

    /** The names of the cluster's {@linkplain Segment segments} that match a glob, in the same way. */
    public Stream<String> segments(String pattern) {
        return list(SegmentCommand.KEYSPACE, Commands.utf8(pattern)).map(name -> new String(name, UTF_8));
    }

    public boolean replace(byte[] key, byte[] value, Duration ttl) {
        return await(() -> client.replace(key, value, ttl));
    }

    public Optional<byte[]> getAndSet(byte[] key, byte[] value, Duration ttl) {
        return await(() -> client.getAndSet(key, value, ttl));
    }

    public Optional<byte[]> getAndDelete(byte[] key) {
        return await(() -> client.getAndDelete(key));
    }

    public boolean remove(byte[] key) {
        return await(() -> client.remove(key));
    }

    public boolean remove(String key) {
        return await(() -> client.remove(key));
    }

    public Optional<Stamped<byte[]>> getStamped(byte[] key) {
        return await(() -> client.getStamped(key));
    }

    public boolean replaceIfUnchanged(byte[] key, long stamp, byte[] value, Duration ttl) {
        return await(() -> client.replaceIfUnchanged(key, stamp, value, ttl));
    }

    public List<KeyResult> getMulti(List<byte[]> keys) {
        return await(() -> client.getMulti(keys));
    }

    public List<KeyResult> setMulti(List<byte[]> keys, List<byte[]> values, Duration ttl) {
        return await(() -> client.setMulti(keys, values, ttl));
    }

    public List<KeyResult> deleteMulti(List<byte[]> keys) {
        return await(() -> client.deleteMulti(keys));
    }

    public List<KeyResult> evictMulti(List<byte[]> keys) {
        return await(() -> client.evictMulti(keys));
    }

    public void index(String label, ObjLongConsumer<byte[]> visitor) {
        await(() -> client.index(label, visitor));
    }

    public Map<String, String> stats(String label) {
        return await(() -> client.stats(label));
    }

    public boolean check(String label) {
        return await(() -> client.check(label));
    }

    public void beginMigration(String nodes) {
        await(() -> client.beginMigration(nodes));
    }

    public void endMigration() {
        await(client::endMigration);
    }

    public void abortMigration() {
        await(client::abortMigration);
    }

    static <T> T await(Supplier<CompletableFuture<T>> call) {
        IoThread.checkMayBlock();
        try {
            return call.get().join();
        } catch (CompletionException wrapper) {
            Throwable cause = requireNonNullElse(wrapper.getCause(), wrapper);
            if (cause instanceof IOException fromStream) {
                throw new UncheckedIOException(fromStream);
            }
            if (cause instanceof ShardcacheException) {
                // It was made on the I/O thread, whose stack tells the caller nothing.
                cause.fillInStackTrace();
            }
            Throwables.throwIfUnchecked(cause);
            throw wrapper;
        }
    }

    private Stream<byte[]> list(int keyspace, byte[] pattern) {
        Supplier<CompletableFuture<Reply.Page>> pages = client.listKeys(keyspace, pattern);
        return Streams.stream(new AbstractIterator<byte[]>() {
            private Iterator<byte[]> keys = Collections.emptyIterator();
            private boolean isLastPage;

            @Override
            protected byte @Nullable [] computeNext() {
                while (!keys.hasNext() && !isLastPage) {
                    Reply.Page page = await(pages);
                    keys = page.keys().iterator();
                    isLastPage = page.next().isEnd();
                }
                return keys.hasNext() ? keys.next() : endOfData();
            }
        });
    }
}
