package io.shardcache.migration;

import io.shardcache.replica.ServingCopy;
import io.shardcache.replica.stream.Assembler;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.StorageException;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The target's end of one stream. Staged keys go into the shard's own store, and so to all its copies; no request is
 * routed to them until the ring changes. It first drops whatever an earlier stream from the same source has left.
 */
final class MigrationTarget implements Records.Reader {
    final long session;

    private final Staging shared;
    private final KeyRemover leftovers;
    private final Assembler assembler = new Assembler();
    private Mark latest = new Mark(0, 0);
    private @Nullable Mark awaited;
    private long committed = -1;
    private boolean isFull;

    /** A position in the source's stream, and where it ends in this shard's own. */
    private record Mark(long received, long position) {}

    MigrationTarget(Staging shared, long session, Predicate<Key> isTheSources) {
        this.shared = shared;
        this.session = session;
        leftovers = new KeyRemover(shared.store, shared.serving, shared.throttle, isTheSources, () -> {});
    }

    boolean isFull() {
        return isFull;
    }

    void end() {
        leftovers.cancel();
        shared.release(this);
    }

    BlockAck take(Block block) {
        boolean isTaking = false;
        if (leftovers.isDone() && !isFull) {
            ByteBuffer in = Assembler.newPart(latest.received(), block.position(), block.bytes());
            int start = in.position();
            long position = shared.serving.changeUnserved(() -> shared.throttle.charge(() -> stage(in)));
            boolean isStaged = position != ServingCopy.REFUSED && !isFull;
            if (isStaged && (in.position() > start || committed < 0)) {
                latest = new Mark(latest.received() + in.position() - start, position);
            }
            if (block.bytes().length == 0) {
                // Only at a keep-alive, so that the disks are not synced for every block.
                shared.serving.requestSync(latest.position());
            }
            noteCommits(isStaged);
            isTaking = isStaged && !in.hasRemaining();
        }
        return new BlockAck(
                isTaking, latest.received(), committed, shared.throttle.hasClients(), shared.throttle.restNanos());
    }

    @Override
    public void put(Key key, Write write, boolean isScanned) {
        // A store with a disk never evicts, and an update of it would first have to load the key.
        boolean evicts = shared.mayEvict && shared.store.journal() == null;
        Outcome outcome = evicts ? shared.store.update(key, current -> write) : shared.store.place(key, write);
        if (outcome == Outcome.TOO_LARGE) {
            // The value itself is what gets evicted.
            remove(key);
        } else {
            isFull |= outcome != Outcome.WRITTEN;
        }
    }

    @Override
    public void remove(Key key) {
        try {
            shared.store.discard(key);
        } catch (StorageException diskIsFailing) {
            isFull = true;
        }
    }

    private void stage(ByteBuffer in) {
        IntPredicate mayHold = size -> shared.mayHold(this, size);
        for (ByteBuffer record; !isFull && (record = assembler.next(in, mayHold)) != null; ) {
            shared.release(this);
            Records.read(record, this);
        }
    }

    /**
     * Only what is synced counts, since the source will delete its own entries, however old they are. An older mark is kept too,
     * since under a steady stream the latest is never that far yet.
     */
    private void noteCommits(boolean hasMark) {
        if (hasMark && shared.serving.isDurable(latest.position())) {
            committed = latest.received();
            awaited = null;
        } else if (awaited != null && shared.serving.isDurable(awaited.position())) {
            committed = awaited.received();
            awaited = latest;
        } else if (awaited == null && hasMark) {
            awaited = latest;
        }
    }
}
