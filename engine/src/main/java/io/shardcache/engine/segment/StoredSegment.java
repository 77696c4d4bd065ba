package io.shardcache.engine.segment;

import com.google.common.primitives.Bytes;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A segment that has been read from the store for one command, under its lock. Its changes count once they are {@linkplain #save saved}. */
final class StoredSegment {
    static final Reply FULL =
            new Reply.Failure(ErrorCode.FULL, "there is no room for the segment within max-memory, or on the disk");

    final Header header;
    final long now;
    private final Store store;
    private final Key key;
    private final Chunks chunks;
    private final Garbage garbage;

    /** The range of chunks that the header named when it was read, and as far as any have been written since. */
    private final long chunksFrom;

    private long savedChunksEnd;
    private long chunksTo;

    StoredSegment(Store store, Key key, Header header, Garbage garbage, long now) {
        this.store = store;
        this.key = key;
        this.header = header;
        this.garbage = garbage;
        this.now = now;
        chunks = new Chunks(store, key.bytes(), header);
        chunksFrom = header.firstChunk;
        savedChunksEnd = header.chunksEnd();
        chunksTo = savedChunksEnd;
    }

    Reply.Segment describe() {
        return header.describe(header.start, Reply.Result.noBytes(), now);
    }

    /** Null if the first of the bytes is lost, and the segment must be {@linkplain #dropIfLost truncated} first. */
    @Nullable
    Reply read(long offset, int maxBytes) {
        if (offset > header.length) {
            return pastTheEnd(offset);
        }
        ByteBuffer out =
                ByteBuffer.allocate(offset < header.start ? 0 : (int) Math.min(maxBytes, header.length - offset));
        if (out.hasRemaining() && offset < header.chunksEnd()) {
            chunks.read(offset, out);
            if (out.position() == 0) {
                return null;
            }
        }
        long inTail = offset + out.position() - header.chunksEnd();
        if (out.hasRemaining() && inTail >= 0) {
            out.put(header.tail, (int) inTail, out.remaining());
        }
        return header.describe(offset, out.flip(), now);
    }

    /** Adds bytes at the end. Returns false if the store is full, and this must then not be saved. */
    boolean add(byte[] data, boolean endsEvent) {
        boolean isWhole = endsEvent && !header.hasOpenEvent();
        if (isWhole && header.tail.length + data.length < Chunks.MIN_BYTES) {
            header.tail = Bytes.concat(header.tail, data);
        } else {
            chunksTo = header.end + data.length;
            // An open event begins a chunk, so that it can be dropped without touching what came before.
            boolean fits = (isWhole && header.tail.length > 0)
                    ? chunks.write(header.chunksEnd(), Bytes.concat(header.tail, data))
                    : (chunks.write(header.chunksEnd(), header.tail) && chunks.write(header.end, data));
            if (!fits) {
                removeChunks(savedChunksEnd, chunksTo);
                return false;
            }
            header.tail = Header.NO_BYTES;
        }
        header.end += data.length;
        header.length = endsEvent ? header.end : header.length;
        return true;
    }

    /** Ends a writer's hold on the segment, and drops the event that it has not finished. */
    void endHold() {
        if (header.hasOpenEvent()) {
            header.end = header.length;
            garbage.noteOrphans();
        }
        header.holder = Header.NOBODY;
    }

    Reply truncate(long offset) {
        if (offset > header.length) {
            return pastTheEnd(offset);
        } else if (offset > header.start) {
            long first = offset < Math.min(header.length, header.chunksEnd())
                    ? chunks.find(offset)
                    : Math.min(offset, header.chunksEnd());
            header.firstChunk = first == Chunks.LOST ? chunks.resumeAfter(offset) : first;
            header.start = Math.max(offset, header.firstChunk);
        }
        return save(describe());
    }

    /** If the chunk with that byte is gone, so is all before it from now on, or else the open event that it was part of. Returns the failure if that cannot be saved. */
    @Nullable
    Reply dropIfLost(long offset) {
        if (!chunks.covers(offset) || chunks.find(offset) != Chunks.LOST) {
            return null;
        }
        if (offset >= header.length) {
            // No reader has those bytes yet. Their writer sends the event again, if it lives.
            endHold();
        } else {
            header.firstChunk = chunks.resumeAfter(offset);
            header.start = Math.max(header.start, header.firstChunk);
        }
        return save(Reply.Status.OK) instanceof Reply.Failure failure ? failure : null;
    }

    /** Whether a chunk is one of this segment's. */
    boolean needs(Key chunk) {
        long offset = chunk.chunkOffset();
        if (chunk.chunkId() != header.id || !chunks.covers(offset)) {
            return false;
        }
        // Behind a lost chunk nobody can tell. The rest of that page goes when the head is dropped.
        long found = chunks.find(offset);
        return found == offset || found == Chunks.LOST;
    }

    /** Writes the header, and then removes the chunks before its first. Returns the reply, unless the store is full. */
    Reply save(Reply reply) {
        if (store.update(key, Update.set(header.toBytes(), header.deadline)) != Outcome.WRITTEN) {
            removeChunks(savedChunksEnd, chunksTo);
            return FULL;
        }
        removeChunks(chunksFrom, Math.min(header.firstChunk, chunksTo));
        savedChunksEnd = header.chunksEnd();
        return reply;
    }

    void delete() {
        garbage.removeHeader(store, key);
        removeChunks(chunksFrom, chunksTo);
    }

    /** For a segment whose header another has replaced. */
    void removeChunks() {
        removeChunks(chunksFrom, chunksTo);
    }

    private void removeChunks(long from, long to) {
        if (from < to && !chunks.remove(from, to)) {
            garbage.noteOrphans();
        }
    }

    private Reply pastTheEnd(long offset) {
        return new Reply.Failure(
                ErrorCode.BAD_REQUEST, "offset " + offset + " is past the segment's end, at " + header.length);
    }
}
