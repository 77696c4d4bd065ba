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
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries out one worker's plain requests straight from their input, and allocates nothing. It takes those that this node can answer
 * at once from its memory store. It declines all others, with no effect, and leaves them to the {@link Router}.
 *
 * <p>Requests come in batches: each is announced, then all are prefetched, and then each is executed by its place in the batch.
 */
public final class PlainCommands {
    /** The most requests in a batch. */
    public static final int MAX_ANNOUNCED = 32;

    private static final int MAX_KEY_BYTES = 256;

    private final MemoryStore store;
    private final ClusterState cluster;
    private final StoreCommands node;
    private final WorkerCounters counters;
    private final Read read = new Read();
    private final Put put = new Put();
    private final Announced[] batch = new Announced[MAX_ANNOUNCED];
    private final long[] hashes = new long[MAX_ANNOUNCED];
    private int announced;

    /** A place in the batch, and what is known of the request that has it now. */
    @SuppressWarnings("NullAway.Init") // set by announce
    private static final class Announced {
        /** One for each size, made when it is first needed and then filled anew. */
        private final @Nullable Key[] keys = new Key[MAX_KEY_BYTES + 1];

        PlainRequest request;
        Key key;
        long hash;
        Topology view;

        /** Null if the key's shard is this node's alone. */
        @Nullable
        ServingCopy primary;

        void take(PlainRequest next) {
            Key sized = keys[next.keyBytes];
            if (sized == null || sized.keyspace() != next.keyspace) {
                sized = new Key(next.keyspace, new byte[next.keyBytes]);
                keys[next.keyBytes] = sized;
            }
            next.copyKey(sized.bytes());
            request = next;
            key = sized;
        }
    }

    PlainCommands(MemoryStore store, ClusterState cluster, StoreCommands node, WorkerCounters counters) {
        this.store = store;
        this.cluster = cluster;
        this.node = node;
        this.counters = counters;
        Arrays.setAll(batch, unused -> new Announced());
    }

    public void beginBatch() {
        announced = 0;
    }

    /** Gives the request the next place in the batch. Returns false, and gives it none, if it is too large or another node's. */
    public boolean announce(PlainRequest request) {
        if (request.keyBytes == 0
                || request.keyBytes > MAX_KEY_BYTES
                || (request.isWrite && request.storedBytes() > Math.min(Peers.SMALL_BYTES, node.maxValueBytes))) {
            return false;
        }
        Announced next = batch[announced];
        next.take(request);
        Topology view = cluster.topology();
        int shard = view.shardOf(next.key.bytes());
        boolean isMineAlone = view.isMineAlone(shard);
        next.primary = !isMineAlone && view.isConfirmed && view.isMine(shard) ? cluster.serving() : null;
        if (!isMineAlone && next.primary == null) {
            return false;
        }
        next.view = view;
        next.hash = store.hash(next.key);
        hashes[announced++] = next.hash;
        return true;
    }

    /** Lets the cache misses of its requests overlap. */
    public void prefetch() {
        if (announced > 1) {
            store.prefetch(hashes, announced);
        }
    }

    /** Returns whether it has answered the request at that place. A write that has to wait for a backup is not. */
    public boolean execute(int place, PlainRequest.Replies replies) {
        Announced next = batch[place];
        ServingCopy primary = next.primary;
        if (next.view != cluster.topology() || (primary != null && !primary.hasLease())) {
            return false;
        }
        return next.request.isWrite ? put.execute(next, replies) : read.execute(next, replies);
    }

    /** The next batch overwrites it. */
    public Key keyAt(int place) {
        return batch[place].key;
    }

    /** The GET that is being carried out. */
    @SuppressWarnings("NullAway.Init") // set by execute
    private final class Read implements Consumer<Entry> {
        private Announced get;
        private PlainRequest.Replies replies;
        private boolean isAnswered;

        boolean execute(Announced get, PlainRequest.Replies replies) {
            this.get = get;
            this.replies = replies;
            if (store.read(get.key, get.hash, this)) {
                return isAnswered;
            } else if (!isCommitted()) {
                return false;
            }
            StoreCommands.countMiss(counters);
            replies.missing(get.request);
            return true;
        }

        @Override
        public void accept(Entry entry) {
            ByteBuffer value = entry.value();
            isAnswered = value.remaining() <= Math.min(Peers.SMALL_BYTES, get.request.maxReplyBytes)
                    && isCommitted()
                    && replies.found(
                            get.request, get.key.bytes(), value, entry.version(), node.millisLeft(entry.deadline()));
            if (isAnswered) {
                counters.count(Event.HITS);
            }
        }

        private boolean isCommitted() {
            ServingCopy primary = get.primary;
            return primary == null || primary.mayShow(get.key, get.view.ringEpoch());
        }
    }

    /** The SET that is being carried out. It writes what an {@link EntryDraft} would. */
    @SuppressWarnings("NullAway.Init") // set by execute
    private final class Put implements Runnable, Content.Source, Content {
        private final byte[] value = new byte[Peers.SMALL_BYTES];
        private Announced set;
        private int valueBytes;
        private long deadline;
        private long version;
        private long createdAt;
        private boolean isWritten;

        boolean execute(Announced set, PlainRequest.Replies replies) {
            PlainRequest request = set.request;
            ServingCopy primary = set.primary;
            if (primary != null && !primary.isOnlyCopy()) {
                return false;
            }
            this.set = set;
            request.copyStoredValue(value);
            valueBytes = request.storedBytes();
            deadline =
                    request.ttlSeconds == 0 ? Entry.NEVER : node.clock.millis() + SECONDS.toMillis(request.ttlSeconds);
            isWritten = false;
            if (primary == null) {
                run();
            } else {
                primary.writeIfOnlyCopy(set.key, set.view.ringEpoch(), this);
            }
            if (isWritten) {
                counters.count(Event.SETS);
                replies.stored(request);
            }
            return isWritten;
        }

        @Override
        public void run() {
            isWritten = store.overwrite(set.key, set.hash, this) == Outcome.WRITTEN;
        }

        @Override
        public Content apply(@Nullable Entry current) {
            version = EntryDraft.versionAfter(current == null ? 0 : current.version());
            createdAt = current == null || version == 1
                    ? node.stamps.creationTime(set.key, node.clock.millis())
                    : current.createdAt();
            node.leases.revoke(set.key);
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
