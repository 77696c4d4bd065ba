package io.shardcache.migration;

import io.shardcache.replica.ServingCopy;
import io.shardcache.replica.stream.Assembler;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The target's end of one stream. Staged keys go into the shard's own store, and so to all its copies; no request is
 * routed to them until the ring changes. It first drops whatever an earlier stream from the same source has left.
 */
final class Intake implements Records.Reader {
    final long session;

    private final Store store;
    private final ServingCopy serving;
    private final Courtesy courtesy;
    private final boolean mayEvict;
    private final Sweep leftovers;
    private final Assembler assembler = new Assembler();
    private Mark latest = new Mark(0, 0);
    private @Nullable Mark awaited;
    private long committed = -1;
    private boolean isFull;

    /** A position in the source's stream, and where it ends in this shard's own. */
    private record Mark(long received, long position) {}

    Intake(
            Store store,
            ServingCopy serving,
            Courtesy courtesy,
            long session,
            boolean mayEvict,
            Predicate<Key> isTheSources) {
        this.store = store;
        this.serving = serving;
        this.courtesy = courtesy;
        this.session = session;
        this.mayEvict = mayEvict;
        leftovers = new Sweep(store, serving, courtesy, isTheSources, () -> {});
    }

    boolean isFull() {
        return isFull;
    }

    void end() {
        leftovers.cancel();
    }

    Receipt take(Block block) {
        long position = ServingCopy.REFUSED;
        if (leftovers.isDone() && !isFull) {
            ByteBuffer in = Assembler.newPart(latest.received(), block.position(), block.bytes());
            int bytes = in.remaining();
            position = serving.change(() -> stage(in));
            if (position != ServingCopy.REFUSED && !isFull && (bytes > 0 || committed < 0)) {
                latest = new Mark(latest.received() + bytes, position);
            }
            noteCommits(position != ServingCopy.REFUSED);
        }
        return new Receipt(
                position != ServingCopy.REFUSED && !isFull, latest.received(), committed, courtesy.hasClients());
    }

    @Override
    public void put(Key key, Write write, boolean isCopy) {
        isFull |= (mayEvict ? store.update(key, current -> write) : store.place(key, write)) != Outcome.WRITTEN;
    }

    @Override
    public void remove(Key key) {
        store.remove(key);
    }

    private void stage(ByteBuffer in) {
        while (in.hasRemaining() && !isFull) {
            ByteBuffer record = assembler.next(in);
            if (record != null) {
                Records.read(record, this);
            }
        }
    }

    /** An older mark is kept too, since under a steady stream the latest is never committed yet. */
    private void noteCommits(boolean hasMark) {
        if (hasMark && serving.isCommitted(latest.position())) {
            committed = latest.received();
            awaited = null;
        } else if (awaited != null && serving.isCommitted(awaited.position())) {
            committed = awaited.received();
            awaited = latest;
        } else if (awaited == null && hasMark) {
            awaited = latest;
        }
    }
}
