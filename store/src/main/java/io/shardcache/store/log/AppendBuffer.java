package io.shardcache.store.log;

import static java.util.Objects.requireNonNullElseGet;

import io.shardcache.store.format.MessageWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import org.jspecify.annotations.Nullable;

/** The messages that the log's files do not have yet. One thread at a time appends, and the writer's thread takes. */
final class AppendBuffer implements MessageWriter.Sink {
    private static final int CHUNK_BYTES = 256 * 1024;
    private static final int MAX_SPARE_CHUNKS = 8;

    /** A stretch of one segment. It ends where the next begins. */
    private static final class Chunk {
        final long location;
        final byte[] bytes;
        final boolean beginsSegment;
        volatile @Nullable Chunk next;

        Chunk(long location, byte[] bytes, boolean beginsSegment) {
            this.location = location;
            this.bytes = bytes;
            this.beginsSegment = beginsSegment;
        }
    }

    private final long segmentBytes;
    private final Queue<byte[]> spares = new ArrayBlockingQueue<>(MAX_SPARE_CHUNKS);
    private Chunk last;
    private Chunk first;
    private long segmentBase;
    private long next;
    private volatile long end;

    /** Goes on at {@code end}, in the segment that begins at {@code segmentBase}. */
    AppendBuffer(long segmentBytes, long segmentBase, long end) {
        this.segmentBytes = segmentBytes;
        this.segmentBase = segmentBase;
        this.end = end;
        next = end;
        last = new Chunk(next, new byte[CHUNK_BYTES], false);
        first = last;
        if (next == segmentBase) {
            beginSegment();
        }
    }

    /** Where a message of this size will lie. It begins a segment if it has to. */
    long locationFor(long messageBytes) {
        if (next - segmentBase + messageBytes > segmentBytes) {
            roll();
        }
        return next;
    }

    /** Begins a segment, unless the last is empty. Returns where it begins. */
    long roll() {
        if (next > segmentBase + SegmentFiles.HEADER_BYTES) {
            beginSegment();
        }
        return segmentBase;
    }

    /** Begins a segment if the last is the one that begins there. */
    void rollIfIn(long base) {
        if (segmentBase == base) {
            beginSegment();
        }
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
        for (int done = 0; done < length; ) {
            if (next - last.location == CHUNK_BYTES) {
                addChunk(false);
            }
            int at = (int) (next - last.location);
            int step = Math.min(length - done, CHUNK_BYTES - at);
            System.arraycopy(bytes, offset + done, last.bytes, at, step);
            done += step;
            next += step;
        }
    }

    void endMessage() {
        end = next;
    }

    /** Where the last whole message ends. */
    long end() {
        return end;
    }

    /** Makes the file for a segment. */
    interface FileMaker {
        void create(long base) throws IOException;
    }

    /** Frees the oldest chunk if it is all written, and returns whether it was. If the file cannot be made, nothing changes. */
    boolean freeWritten(long written, FileMaker files) throws IOException {
        Chunk following = first.next;
        if (following == null || following.location != written) {
            return false;
        }
        if (following.beginsSegment) {
            files.create(following.location);
        }
        spares.offer(first.bytes);
        first = following;
        return true;
    }

    /** The next bytes to write, which lie in one segment. */
    ByteBuffer unwritten(long written, long upTo) {
        Chunk following = first.next;
        long to = following == null ? upTo : Math.min(upTo, following.location);
        return ByteBuffer.wrap(first.bytes, (int) (written - first.location), (int) (to - written));
    }

    private void beginSegment() {
        segmentBase = next;
        addChunk(true);
        write(SegmentFiles.header(segmentBytes), 0, SegmentFiles.HEADER_BYTES);
    }

    private void addChunk(boolean beginsSegment) {
        Chunk chunk = new Chunk(next, requireNonNullElseGet(spares.poll(), () -> new byte[CHUNK_BYTES]), beginsSegment);
        last.next = chunk;
        last = chunk;
    }
}
