package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.PlainRequest;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Content;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.memory.MemoryStore;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries out one worker's plain requests straight from their input, and allocates nothing. It takes those that this node can answer
 * at once from its memory store. It declines all others, with no effect, and leaves them to the {@link Router}.
 */
public final class PlainCommands {
    /** The most requests that may be announced together. */
    public static final int MAX_ANNOUNCED = 32;

    private static final int MAX_KEY_BYTES = 256;

    private final MemoryStore store;
    private final ClusterState cluster;
    private final StoreCommands node;
    private final WorkerCounters counters;
    private final Read read = new Read();
    private final Put put = new Put();

    /** One for each size, filled anew for each request. */
    private final @Nullable Key[] keys = new Key[MAX_KEY_BYTES + 1];

    private final long[] hashes = new long[MAX_ANNOUNCED];
    private int announced;

    PlainCommands(MemoryStore store, ClusterState cluster, StoreCommands node, WorkerCounters counters) {
        this.store = store;
        this.cluster = cluster;
        this.node = node;
        this.counters = counters;
    }

    /** Notes the key for {@link #prefetch}. Returns false if the request would be declined, and must not be executed. */
    public boolean announce(PlainRequest request) {
        if (request.keyBytes == 0
                || request.keyBytes > MAX_KEY_BYTES
                || (request.isWrite && request.storedBytes() > Math.min(Peers.SMALL_BYTES, node.maxValueBytes))) {
            return false;
        }
        Key key = keyOf(request);
        Topology view = cluster.topology();
        int shard = view.shardOf(key.bytes());
        if (!view.isMineAlone(shard) && primaryFor(request, view, shard) == null) {
            return false;
        }
        hashes[announced++] = store.hash(key);
        return true;
    }

    /** Lets the cache misses of the requests that were announced overlap. */
    public void prefetch() {
        if (announced > 1) {
            store.prefetch(hashes, announced);
        }
        announced = 0;
    }

    /** Returns whether it has answered the request. */
    public boolean execute(PlainRequest request, PlainRequest.Replies replies) {
        Key key = keyOf(request);
        Topology view = cluster.topology();
        int shard = view.shardOf(key.bytes());
        ServingCopy primary = null;
        if (!view.isMineAlone(shard)) {
            primary = primaryFor(request, view, shard);
            if (primary == null || !primary.hasLease()) {
                return false;
            }
        }
        return request.isWrite
                ? put.execute(request, key, primary, view.ringEpoch(), replies)
                : read.execute(request, key, primary, view.ringEpoch(), replies);
    }

    /** A write that has to wait for a backup is left to the router. */
    private @Nullable ServingCopy primaryFor(PlainRequest request, Topology view, int shard) {
        ServingCopy primary = view.isConfirmed && view.isMine(shard) ? cluster.serving() : null;
        return primary == null || (request.isWrite && !primary.isOnlyCopy()) ? null : primary;
    }

    private Key keyOf(PlainRequest request) {
        Key key = keys[request.keyBytes];
        if (key == null || key.keyspace() != request.keyspace) {
            key = new Key(request.keyspace, new byte[request.keyBytes]);
            keys[request.keyBytes] = key;
        }
        request.copyKey(key.bytes());
        return key;
    }

    /** The GET that is being carried out. */
    @SuppressWarnings("NullAway.Init") // set by execute
    private final class Read implements Consumer<Entry> {
        private PlainRequest request;
        private Key key;
        private @Nullable ServingCopy primary;
        private int ringEpoch;
        private PlainRequest.Replies replies;
        private boolean isAnswered;

        boolean execute(
                PlainRequest request,
                Key key,
                @Nullable ServingCopy primary,
                int ringEpoch,
                PlainRequest.Replies replies) {
            this.request = request;
            this.key = key;
            this.primary = primary;
            this.ringEpoch = ringEpoch;
            this.replies = replies;
            if (store.read(key, this)) {
                return isAnswered;
            } else if (!isCommitted()) {
                return false;
            }
            StoreCommands.countMiss(counters);
            replies.missing(request);
            return true;
        }

        @Override
        public void accept(Entry entry) {
            ByteBuffer value = entry.value();
            isAnswered = value.remaining() <= Math.min(Peers.SMALL_BYTES, request.maxReplyBytes)
                    && isCommitted()
                    && replies.found(request, key.bytes(), value, entry.version(), node.millisLeft(entry.deadline()));
            if (isAnswered) {
                counters.count(Event.HITS);
            }
        }

        private boolean isCommitted() {
            return primary == null || primary.mayShow(key, ringEpoch);
        }
    }

    /** The SET that is being carried out. It writes what an {@link EntryDraft} would. */
    @SuppressWarnings("NullAway.Init") // set by execute
    private final class Put implements Runnable, Content.Source, Content {
        private final byte[] value = new byte[Peers.SMALL_BYTES];
        private Key key;
        private int valueBytes;
        private long deadline;
        private long version;
        private long createdAt;
        private boolean isWritten;

        boolean execute(
                PlainRequest request,
                Key key,
                @Nullable ServingCopy primary,
                int ringEpoch,
                PlainRequest.Replies replies) {
            this.key = key;
            request.copyStoredValue(value);
            valueBytes = request.storedBytes();
            deadline =
                    request.ttlSeconds == 0 ? Entry.NEVER : node.clock.millis() + SECONDS.toMillis(request.ttlSeconds);
            isWritten = false;
            if (primary == null) {
                run();
            } else {
                primary.writeIfOnlyCopy(key, ringEpoch, this);
            }
            if (isWritten) {
                counters.count(Event.SETS);
                replies.stored(request);
            }
            return isWritten;
        }

        @Override
        public void run() {
            isWritten = store.overwrite(key, this) == Outcome.WRITTEN;
        }

        @Override
        public Content apply(@Nullable Entry current) {
            if (current == null || current.version() == Entry.MAX_VERSION) {
                createdAt = node.stamps.creationTime(key, node.clock.millis());
                version = 1;
            } else {
                createdAt = current.createdAt();
                version = current.version() + 1;
            }
            node.leases.revoke(key);
            node.stamps.written(createdAt, version);
            return this;
        }

        @Override
        public byte[] value() {
            return value;
        }

        @Override
        public int valueBytes() {
            return valueBytes;
        }

        @Override
        public long deadline() {
            return deadline;
        }

        @Override
        public long version() {
            return version;
        }

        @Override
        public long createdAt() {
            return createdAt;
        }
    }
}
