package io.shardcache.engine.segment;

import io.shardcache.protocol.SegmentCommand;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * One segment's bytes in the store. The caller holds the segment's lock.
 *
 * <p>A chunk is stored under its offset, and never crosses the end of a page. So the chunk with a given byte is found by starting at the page and
 * going from length to length. That also passes over chunks which an unfinished append has left, since a later one overwrites the first of them.
 */
final class Chunks {
    /** Sixteen such entries, with the longest name, fit one of the memory store's largest buffers. */
    static final int PAGE_BYTES = 16_000;

    /** Fewer bytes stay in the header. Writing them again costs about as much as a chunk's key and bookkeeping would. */
    static final int MIN_BYTES = SegmentCommand.Append.MIN_PART_BYTES;

    static final long LOST = -1;

    /** Bounds the work of one request. The collector removes the rest. */
    private static final int MAX_REMOVALS = 4096;

    private final Store store;
    private final byte[] name;
    private final Header header;

    Chunks(Store store, byte[] name, Header header) {
        this.store = store;
        this.name = name;
        this.header = header;
    }

    private static long pageEnd(long offset) {
        return offset - offset % PAGE_BYTES + PAGE_BYTES;
    }

    /** Whether the header counts on a chunk for that byte. */
    boolean covers(long offset) {
        return offset >= header.firstChunk && offset < header.chunksEnd();
    }

    /** Where the chunk with a byte that is {@linkplain #covers covered} begins, or {@link #LOST}. */
    long find(long offset) {
        for (long at = Math.max(header.firstChunk, offset - offset % PAGE_BYTES); ; ) {
            int size = sizeAt(at);
            if (size == 0) {
                return LOST;
            } else if (at + size > offset) {
                return at;
            }
            at += size;
        }
    }

    /** Adds the bytes from an offset on, as far as they are in memory and not lost. It has the others loaded, and throws if it added none for that. */
    void read(long offset, ByteBuffer out) {
        long end = Math.min(offset + out.remaining(), header.chunksEnd());
        NotLoadedException firstLoad = null;
        for (long at = find(offset), size; at != LOST && at < end && (size = sizeAt(at)) > 0; at += size) {
            int skipped = (int) Math.max(0, offset - at);
            boolean isNext = firstLoad == null;
            try {
                boolean isFound = store.read(keyAt(at), entry -> {
                    ByteBuffer value = entry.value();
                    if (isNext) {
                        out.put(value.slice(
                                value.position() + skipped, Math.min(out.remaining(), value.remaining() - skipped)));
                    }
                });
                if (!isFound) {
                    break;
                }
            } catch (NotLoadedException loading) {
                firstLoad = isNext ? loading : firstLoad;
                if (!isNext || out.position() > 0) {
                    loading.await(Runnable::run, failure -> {});
                }
            }
        }
        if (firstLoad != null && out.position() == 0) {
            throw firstLoad;
        }
    }

    /** Returns false if the store is full. */
    boolean write(long offset, byte[] bytes) {
        for (int done = 0, size; done < bytes.length; done += size) {
            size = (int) Math.min(bytes.length - done, pageEnd(offset + done) - offset - done);
            if (store.update(
                            keyAt(offset + done), Update.set(Arrays.copyOfRange(bytes, done, done + size), Entry.NEVER))
                    != Outcome.WRITTEN) {
                return false;
            }
        }
        return true;
    }

    /** Removes the chunks from one that begins there up to an offset. Returns false if it may have left some. */
    boolean remove(long from, long to) {
        boolean isComplete = true;
        long at = from;
        for (int count = 0; at < to && count < MAX_REMOVALS; count++) {
            int size = sizeAt(at);
            if (size > 0) {
                store.discard(keyAt(at));
            }
            isComplete &= size > 0;
            at = size > 0 ? at + size : pageEnd(at);
        }
        return isComplete && at >= to;
    }

    /** Where the bytes go on after a lost one. Eviction takes many chunks in a row, so it passes the pages that are gone too. */
    long resumeAfter(long lost) {
        long limit = Math.min(header.length, header.chunksEnd());
        long at = pageEnd(lost);
        for (int count = 0; at < limit && count < MAX_REMOVALS && sizeAt(at) == 0; count++) {
            at += PAGE_BYTES;
        }
        return Math.min(at, limit);
    }

    /** 0 if there is no such chunk. It needs no load. */
    private int sizeAt(long offset) {
        int[] size = {0};
        store.peek(keyAt(offset), entry -> size[0] = entry.valueBytes());
        return size[0];
    }

    private Key keyAt(long offset) {
        return Key.ofChunk(name, header.id, offset);
    }
}
