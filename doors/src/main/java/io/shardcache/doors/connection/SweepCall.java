package io.shardcache.doors.connection;

import io.shardcache.engine.Peers;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request that takes sweeps to their ends, one after the other, and gathers what they find. */
public final class SweepCall implements LongRequest {
    private static final int BYTES_PER_KEY = 32;

    /** Takes the outcome, in the connection's turn. */
    public interface Receiver {
        /** {@code next} is where the last sweep would go on. */
        void swept(long count, List<byte[]> keys, SweepCursor next);

        void failed(Reply.Failure failure);
    }

    private final WorkerParts worker;
    private final Iterator<Command.Sweep> later;
    private final boolean isOneStep;
    private final Receiver receiver;
    private final List<byte[]> keys = new ArrayList<>();
    private Command.Sweep step;
    private long count;
    private long heldBytes;
    private boolean isWaiting;
    private @Nullable Reply reply;

    private SweepCall(WorkerParts worker, List<Command.Sweep> sweeps, boolean isOneStep, Receiver receiver) {
        this.worker = worker;
        this.isOneStep = isOneStep;
        this.receiver = receiver;
        later = sweeps.iterator();
        step = later.next();
    }

    public static SweepCall oneStep(WorkerParts worker, Command.Sweep step, Receiver receiver) {
        return new SweepCall(worker, List.of(step), true, receiver);
    }

    /** Lists or counts. A key is not found twice, even if a migration makes the sweep start over. */
    public static SweepCall toTheEnd(WorkerParts worker, Command.Sweep sweep, Receiver receiver) {
        return new SweepCall(worker, List.of(sweep), false, receiver);
    }

    public static SweepCall flush(WorkerParts worker, List<Integer> keyspaces, Receiver receiver) {
        return new SweepCall(
                worker,
                keyspaces.stream()
                        .map(keyspace -> Command.Sweep.of(Command.Sweep.Action.DELETE, keyspace, new byte[] {'*'}))
                        .toList(),
                false,
                receiver);
    }

    @Override
    public boolean advance(Host connection) {
        if (reply != null && takeReply(reply)) {
            return true;
        }
        if (isWaiting) {
            return false;
        }
        if (heldBytes > Peers.SMALL_BYTES && !connection.memory().tryGrow(0)) {
            return connection.memory().giveUpAfter(worker.node().options().timeout()) && fail(Pipeline.NO_MEMORY);
        }
        send(connection::wake);
        return false;
    }

    /** Runs a flush that no connection waits for. */
    public void runDetached() {
        if (reply == null || !takeReply(reply)) {
            send(this::runDetached);
        }
    }

    @Override
    public long heldBytes() {
        return heldBytes;
    }

    private void send(Runnable then) {
        isWaiting = true;
        worker.router().execute(step, 0, answer -> {
            reply = answer;
            then.run();
        });
    }

    /** Returns whether the call is over. */
    private boolean takeReply(Reply answer) {
        reply = null;
        isWaiting = false;
        if (!(answer instanceof Reply.Page page)) {
            return fail((Reply.Failure) answer);
        }
        if (page.next().restarts(step.cursor())) {
            keys.clear();
            count = 0;
            heldBytes = 0;
        }
        count += page.count();
        keys.addAll(page.keys());
        heldBytes += page.payloadBytes() + (long) BYTES_PER_KEY * page.keys().size();
        if (heldBytes > worker.node().options().limits().maxBatchBytes()) {
            return fail(MultiCall.REPLY_TOO_LARGE);
        } else if (isOneStep || (page.next().isEnd() && !later.hasNext())) {
            receiver.swept(count, keys, page.next());
            return true;
        }
        step = page.next().isEnd() ? later.next() : step.from(page.next());
        return false;
    }

    private boolean fail(Reply.Failure failure) {
        worker.counters().count(Event.ERRORS);
        receiver.failed(step.isReadOnly() ? failure : failure.partWay());
        return true;
    }
}
