package io.shardcache.client;

import io.shardcache.protocol.AppendQueue;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Appends to a {@link Segment}, each byte exactly once. Bytes leave as soon as they are written, and those that come meanwhile go together. A call
 * waits while 4 MiB are not acknowledged. Only {@link #flush} and {@link #close} tell that every in-sync copy has them.
 *
 * <p>Another writer's bytes may come between any two of this stream's, but never within an {@linkplain #writeEvent event}. Thread-safe.
 */
public final class SegmentWriter extends OutputStream {
    private static final int BLOCK_BYTES = 128 * 1024;
    private static final int MAX_BLOCKS_UNDER_WAY = 8;
    private static final int MAX_BUFFERED_BYTES = 4 << 20;
    private static final long KEEP_ALIVE_MILLIS = 20_000;

    private final SegmentCalls calls;
    private final AppendQueue queue;
    private final boolean isTemporary;

    /** Keeps the callers in order while one waits. The I/O thread never takes it. */
    private final Object callers = new Object();

    /** Guards all that changes. */
    private final Object lock = new Object();

    /** Whole events that are no block yet. */
    private final ByteArrayOutputStream gathered = new ByteArrayOutputStream();

    private long furthest;
    private long progressAt;
    private boolean isPausing;
    private boolean hasSent;
    private boolean isClosed;
    private Reply.@Nullable Failure failure;

    private SegmentWriter(SegmentCalls calls, Reply.Appended setup, boolean isTemporary) {
        this.calls = calls;
        this.isTemporary = isTemporary;
        queue = new AppendQueue(calls.key, setup);
    }

    static SegmentWriter open(SegmentCalls calls, @Nullable UUID id, long ttlMillis) throws IOException {
        Reply setup = calls.call(new SegmentCommand.Setup(
                calls.key,
                id == null ? UUID.randomUUID() : id,
                ThreadLocalRandom.current().nextInt(),
                id == null,
                ttlMillis));
        SegmentWriter writer = new SegmentWriter(calls, (Reply.Appended) setup, id == null);
        writer.after(KEEP_ALIVE_MILLIS, writer::keepAlive);
        return writer;
    }

    /**
     * How many bytes this writer has been given, with those that earlier writers of its id have stored. So right after it is opened, this is how
     * much of the input to skip.
     */
    public long position() {
        synchronized (lock) {
            return queue.end() + gathered.size();
        }
    }

    /** How many of those bytes every in-sync copy has. */
    public long acknowledged() {
        synchronized (lock) {
            return queue.stored();
        }
    }

    @Override
    public void write(int oneByte) throws IOException {
        write(new byte[] {(byte) oneByte}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        synchronized (callers) {
            for (int done = 0; done < length; done += Math.min(BLOCK_BYTES, length - done)) {
                addEvent(bytes, offset + done, Math.min(BLOCK_BYTES, length - done));
            }
        }
    }

    /** Appends bytes that stay together, and that readers get all or none of. Nothing marks where they end. They are copied. */
    public void writeEvent(byte[] event) throws IOException {
        synchronized (callers) {
            addEvent(event, 0, event.length);
        }
    }

    /** Waits until every in-sync copy has all that was written. */
    @Override
    public void flush() throws IOException {
        synchronized (lock) {
            long position = position();
            while (queue.stored() < position) {
                awaitProgress();
            }
        }
    }

    /** Flushes, and then seals the segment, but never another that has taken its name. Unlike {@link Segment#seal}, it is retried. */
    public void seal() throws IOException {
        flush();
        if (calls.call(queue.seal()) == Reply.Status.MISSING) {
            throw calls.failed(SegmentException.Reason.GONE, SegmentCalls.GONE);
        }
    }

    /** Flushes, and leaves the segment open for other writers. */
    @Override
    public void close() throws IOException {
        synchronized (callers) {
            synchronized (lock) {
                if (isClosed) {
                    return;
                }
                isClosed = true;
            }
            try {
                flush();
            } finally {
                stop();
            }
        }
    }

    private void stop() {
        SegmentCommand.Control release;
        synchronized (lock) {
            failure = failure != null ? failure : new Reply.Failure(ErrorCode.REFUSED, "the writer is closed");
            release = queue.release();
            lock.notifyAll();
        }
        if (isTemporary) {
            // If it is lost, the record goes once the keep-alives have stopped for long.
            calls.send(release);
        }
    }

    private void addEvent(byte[] bytes, int offset, int length) throws IOException {
        synchronized (lock) {
            if (isClosed) {
                throw new IOException("the writer is closed");
            }
            checkFailure();
            while (position() - queue.stored() >= MAX_BUFFERED_BYTES) {
                awaitProgress();
            }
            if (position() == queue.stored()) {
                progressAt = calls.now();
            }
            if (gathered.size() + (long) length > BLOCK_BYTES) {
                endBlock();
            }
            if (length <= BLOCK_BYTES) {
                gathered.write(bytes, offset, length);
            } else {
                for (int done = 0, size; done < length; done += size) {
                    size = Math.min(BLOCK_BYTES, length - done);
                    queue.add(Arrays.copyOfRange(bytes, offset + done, offset + done + size), done + size == length);
                }
            }
            sendDue();
        }
    }

    private void endBlock() {
        if (gathered.size() > 0) {
            queue.add(gathered.toByteArray(), true);
            gathered.reset();
        }
    }

    private void sendDue() {
        if (queue.isIdle()) {
            endBlock();
        }
        for (SegmentCommand.Append block;
                failure == null && !isPausing && (block = queue.next(MAX_BLOCKS_UNDER_WAY)) != null; ) {
            send(block);
        }
    }

    private void send(SegmentCommand.Append block) {
        hasSent = true;
        calls.send(block).thenAccept(reply -> onReply(block, reply));
    }

    private void onReply(SegmentCommand.Append block, Reply reply) {
        synchronized (lock) {
            boolean goesOn = queue.onReply(block, reply);
            failure = failure != null ? failure : queue.failure();
            // An event that is dropped and sent again for ever is no progress. Another writer's event ends, or lapses.
            if (queue.received() > furthest
                    || (reply instanceof Reply.Failure refusal && refusal.code() == ErrorCode.HELD)) {
                furthest = Math.max(furthest, queue.received());
                progressAt = calls.now();
            } else if (failure == null && !goesOn && block.data().length > 0 && calls.hasWaitedTooLong(progressAt)) {
                failure = reply instanceof Reply.Failure last
                        ? last
                        : new Reply.Failure(ErrorCode.UNAVAILABLE, "its blocks are not being taken");
            }
            if (!goesOn && !isPausing && failure == null) {
                isPausing = true;
                after(SegmentCalls.RETRY_MILLIS, this::resume);
            }
            sendDue();
            lock.notifyAll();
        }
    }

    private void resume() {
        synchronized (lock) {
            isPausing = false;
            sendDue();
        }
    }

    private void keepAlive() {
        synchronized (lock) {
            if (failure == null) {
                if (!hasSent && queue.isIdle()) {
                    send(queue.keepAlive());
                }
                hasSent = false;
                after(KEEP_ALIVE_MILLIS, this::keepAlive);
            }
        }
    }

    private void after(long millis, Runnable task) {
        try {
            calls.dispatcher.io.schedule(task, millis);
        } catch (RejectedExecutionException stopped) {
            // The client is closed, which a caller that waits finds out by itself.
        }
    }

    /** It wakes now and then, since a client that is closed drops the timer of a retry. */
    @SuppressWarnings("WaitNotInLoop") // its callers loop
    private void awaitProgress() throws IOException {
        IoThread.checkMayBlock();
        if (failure == null && calls.dispatcher.hasStopped()) {
            failure = Dispatcher.CLOSED;
        }
        checkFailure();
        try {
            lock.wait(calls.timeout.toMillis() + 1);
        } catch (InterruptedException e) {
            throw SegmentCalls.interrupted();
        }
    }

    private void checkFailure() throws SegmentException {
        if (failure != null) {
            throw calls.failed(failure);
        }
    }
}
