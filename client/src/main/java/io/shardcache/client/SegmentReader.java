package io.shardcache.client;

import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Reads a {@link Segment}, and gets only bytes that every in-sync copy has. It stays with the segment that it was opened on, even if another takes the
 * name. It is for one thread, but any may {@link #close} it, which ends a wait.
 */
public final class SegmentReader extends InputStream {
    private static final int MAX_READS_AHEAD = 8;

    /** A wait ends as soon as there are bytes. This only bounds how long a node that has gone silent is waited for. */
    private static final int WAIT_MILLIS = 2000;

    private static final Reply CLOSED = new Reply.Failure(ErrorCode.REFUSED, "the reader is closed");

    private record Fetch(SegmentCommand.Read read, CompletableFuture<Reply> reply) {}

    private final SegmentCalls calls;
    private final long id;
    private final boolean follows;
    private final Deque<Fetch> ahead = new ArrayDeque<>();
    private ByteBuffer buffer;

    /** Where the buffer ends, where the reads that are under way do, and where the segment is known to. */
    private long received;

    private long requested;
    private long length;

    private boolean isSealed;
    private volatile @Nullable CompletableFuture<Reply> awaited;
    private volatile boolean isClosed;

    private SegmentReader(SegmentCalls calls, Reply.Segment first, boolean follows) {
        this.calls = calls;
        this.follows = follows;
        id = first.id();
        buffer = first.bytes();
        received = first.offset() + buffer.remaining();
        requested = received;
        length = first.length();
        isSealed = first.isSealed();
    }

    static SegmentReader open(SegmentCalls calls, long offset, boolean follows) throws IOException {
        Reply first = calls.call(
                new SegmentCommand.Read(calls.key, SegmentCommand.ANY_ID, offset, SegmentCommand.Read.MAX_BYTES, 0));
        return new SegmentReader(calls, checked(calls, first, "there is no such segment"), follows);
    }

    /** The offset of the next byte. */
    public long position() {
        return received - buffer.remaining();
    }

    @Override
    public int read() throws IOException {
        return fill() ? buffer.get() & 0xff : -1;
    }

    @Override
    public int read(byte[] bytes, int offset, int maxBytes) throws IOException {
        Objects.checkFromIndexSize(offset, maxBytes, bytes.length);
        if (maxBytes > 0 && !fill()) {
            return -1;
        }
        int count = Math.min(maxBytes, buffer.remaining());
        buffer.get(bytes, offset, count);
        return count;
    }

    @Override
    public int available() {
        return buffer.remaining();
    }

    @Override
    public void close() {
        isClosed = true;
        CompletableFuture<Reply> reply = awaited;
        if (reply != null) {
            reply.complete(CLOSED);
        }
    }

    /** Returns false at the end. */
    private boolean fill() throws IOException {
        if (isClosed) {
            throw new IOException("the reader is closed");
        }
        while (!buffer.hasRemaining()) {
            while (requested < length && ahead.size() < MAX_READS_AHEAD) {
                ahead.add(fetch(requested, Math.min(length - requested, SegmentCommand.Read.MAX_BYTES), 0));
                requested += ahead.getLast().read.length();
            }
            if (!ahead.isEmpty()) {
                receive(ahead.remove());
            } else if (follows && !isSealed) {
                receive(fetch(received, SegmentCommand.Read.MAX_BYTES, WAIT_MILLIS));
            } else {
                return false;
            }
        }
        return true;
    }

    private void receive(Fetch fetch) throws IOException {
        Reply.Segment part;
        try {
            part = checked(
                    calls, calls.await(watch(fetch.reply), () -> watch(calls.send(fetch.read))), SegmentCalls.GONE);
            if (part.length() < length && !fetch.read.mayWait() && part.offset() == part.length()) {
                throw calls.failed(SegmentException.Reason.GONE, "it has lost its end");
            }
        } catch (IOException e) {
            // A caller that tries again must not get the bytes behind these.
            ahead.clear();
            requested = received;
            throw e;
        }
        buffer = part.bytes();
        received += buffer.remaining();
        requested = Math.max(requested, received);
        if (follows && part.length() >= length) {
            length = part.length();
            isSealed |= part.isSealed();
        }
        long missing = fetch.read.mayWait() ? 0 : fetch.read.length() - buffer.remaining();
        if (missing > 0) {
            ahead.addFirst(fetch(received, missing, 0));
        }
    }

    private Fetch fetch(long offset, long bytes, int waitMillis) {
        SegmentCommand.Read read = new SegmentCommand.Read(calls.key, id, offset, (int) bytes, waitMillis);
        return new Fetch(read, calls.send(read));
    }

    private CompletableFuture<Reply> watch(CompletableFuture<Reply> reply) {
        awaited = reply;
        return isClosed ? CompletableFuture.completedFuture(CLOSED) : reply;
    }

    private static Reply.Segment checked(SegmentCalls calls, Reply reply, String whyGone) throws SegmentException {
        if (!(reply instanceof Reply.Segment part)) {
            throw calls.failed(SegmentException.Reason.GONE, whyGone);
        } else if (part.isTruncated()) {
            throw calls.failed(
                    SegmentException.Reason.TRUNCATED,
                    "offset " + part.offset() + " was truncated or evicted; the segment starts at " + part.start());
        }
        return part;
    }
}
