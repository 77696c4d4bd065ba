package io.shardcache.replica.stream;

import io.shardcache.store.Journal;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The latest part of a shard's change stream, by position. Every copy keeps one, so that whichever is promoted can bring
 * the others up to date. Thread-safe; it calls nothing while it holds its lock.
 */
public final class Backlog implements Journal.History {
    private static final int CHUNK_BYTES = 32 * 1024;
    private static final int MAX_SPARE_CHUNKS = 64;
    private static final int MAX_TERMS = 32;

    private final List<byte[]> chunks = new ArrayList<>();
    /** Chunks are used again, since they live long enough to burden the old generation. */
    private final ArrayDeque<byte[]> spares = new ArrayDeque<>();
    /** Where each recent term's records begin. */
    private final NavigableMap<Integer, Long> terms = new TreeMap<>();

    private boolean keepsBytes = true;
    private long firstChunkAt;
    private long start;
    private volatile long end;

    /** Always the end of a record. */
    public long end() {
        return end;
    }

    /** Forgets everything, and goes on from a position within a term. */
    public synchronized void restartAt(long position, int term) {
        chunks.clear();
        terms.clear();
        firstChunkAt = position;
        start = position;
        end = position;
        terms.put(term, position);
    }

    public synchronized void beginTerm(int term, long position) {
        terms.put(term, position);
        if (terms.size() > MAX_TERMS) {
            terms.pollFirstEntry();
        }
    }

    @Override
    public long position() {
        return end;
    }

    @Override
    public synchronized int term() {
        return terms.isEmpty() ? 0 : terms.lastKey();
    }

    /** Whether a copy whose last record was written in this term, and ends here, holds a prefix of this stream. */
    public synchronized boolean continues(int term, long position) {
        Map.Entry<Integer, Long> next = terms.higherEntry(term);
        return terms.containsKey(term) && position <= (next == null ? end : next.getValue());
    }

    public synchronized boolean covers(long position) {
        return position >= start && position <= end;
    }

    /** While there is nobody to read them, records only move the position on. */
    public synchronized void setKeepsBytes(boolean keeps) {
        if (keeps != keepsBytes) {
            keepsBytes = keeps;
            chunks.clear();
            firstChunkAt = end;
            start = end;
        }
    }

    /** Adds, and consumes, the parts of one record. Returns where it ends. */
    public synchronized long append(ByteBuffer head, ByteBuffer body) {
        end = keepsBytes ? put(body, put(head, end)) : end + head.remaining() + body.remaining();
        return end;
    }

    public synchronized byte[] read(long position, int maxBytes) {
        byte[] bytes = new byte[(int) Math.min(maxBytes, end - position)];
        for (int done = 0; done < bytes.length; ) {
            long offset = position + done - firstChunkAt;
            int inChunk = (int) (offset % CHUNK_BYTES);
            int step = Math.min(bytes.length - done, CHUNK_BYTES - inChunk);
            System.arraycopy(chunks.get((int) (offset / CHUNK_BYTES)), inChunk, bytes, done, step);
            done += step;
        }
        return bytes;
    }

    public synchronized void forgetBefore(long position) {
        if (!keepsBytes) {
            return;
        }
        start = Math.max(start, Math.min(position, end));
        List<byte[]> unneeded = chunks.subList(0, (int) ((start - firstChunkAt) / CHUNK_BYTES));
        for (int at = 0; at < unneeded.size() && spares.size() < MAX_SPARE_CHUNKS; at++) {
            spares.push(unneeded.get(at));
        }
        firstChunkAt += (long) unneeded.size() * CHUNK_BYTES;
        unneeded.clear();
    }

    private long put(ByteBuffer bytes, long position) {
        long offset = position - firstChunkAt;
        while (bytes.hasRemaining()) {
            int chunk = (int) (offset / CHUNK_BYTES);
            if (chunk == chunks.size()) {
                chunks.add(spares.isEmpty() ? new byte[CHUNK_BYTES] : spares.pop());
            }
            int inChunk = (int) (offset % CHUNK_BYTES);
            int step = Math.min(bytes.remaining(), CHUNK_BYTES - inChunk);
            bytes.get(chunks.get(chunk), inChunk, step);
            offset += step;
        }
        return firstChunkAt + offset;
    }
}
