package io.shardcache.engine.segment;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.protocol.Reply;
import io.shardcache.store.Entry;
import java.nio.ByteBuffer;

/**
 * What a segment is, apart from its chunks. It is written after the chunks that it names, so a copy that has only part of an append has none of it.
 *
 * <p>The offsets keep the order {@code firstChunk <= start <= length <= end}.
 */
final class Header {
    static final byte[] NO_BYTES = {};
    static final long NOBODY = -1;
    private static final int FORMAT = 1;
    private static final int FIXED_BYTES = 2 + 10 * Long.BYTES + 2 * Integer.BYTES;

    final long id;
    /** Where the first chunk that is kept begins. */
    long firstChunk;
    /** The first byte that readers may have. */
    long start;
    /** Where the whole events end. Readers see no further. */
    long length;
    /** Where the parts of an open event end. */
    long end;

    boolean isSealed;
    /** The session that alone may append for now: it has an event open, or its turn has come. */
    long holder = NOBODY;

    long heldUntil;
    /** The session that was refused first meanwhile. */
    long nextHolder = NOBODY;
    /** The id that a restored segment has in its dump, and the length that it is to reach. */
    long source;

    long restoredLength;
    /** How many sessions there have been. */
    int sessions;

    Writers writers = new Writers(NO_BYTES);
    /** The last bytes, while they are too few for a chunk. */
    byte[] tail = NO_BYTES;
    /** That of the header's entry. */
    long deadline;

    Header(long id, long start, long deadline) {
        this.id = id;
        this.deadline = deadline;
        restartAt(start);
    }

    /** Throws an {@link IllegalArgumentException} unless the bytes are a header. */
    static Header read(ByteBuffer in, long deadline) {
        checkArgument(
                in.remaining() >= FIXED_BYTES && in.get() == FORMAT, "the segment's header has an unknown format");
        Header header = new Header(in.getLong(), in.getLong(), deadline);
        header.start = in.getLong();
        header.length = in.getLong();
        header.end = in.getLong();
        header.isSealed = in.get() != 0;
        header.holder = in.getLong();
        header.heldUntil = in.getLong();
        header.nextHolder = in.getLong();
        header.source = in.getLong();
        header.restoredLength = in.getLong();
        header.sessions = in.getInt();
        int writerCount = in.getInt();
        checkArgument(
                writerCount >= 0 && writerCount <= Math.min(Writers.MAX, in.remaining() / Writers.RECORD_BYTES),
                "the segment's header is cut short");
        header.writers = new Writers(take(in, writerCount * Writers.RECORD_BYTES));
        header.tail = take(in, in.remaining());
        return header;
    }

    byte[] toBytes() {
        return ByteBuffer.allocate(FIXED_BYTES + writers.bytes().length + tail.length)
                .put((byte) FORMAT)
                .putLong(id)
                .putLong(firstChunk)
                .putLong(start)
                .putLong(length)
                .putLong(end)
                .put((byte) (isSealed ? 1 : 0))
                .putLong(holder)
                .putLong(heldUntil)
                .putLong(nextHolder)
                .putLong(source)
                .putLong(restoredLength)
                .putInt(sessions)
                .putInt(writers.count())
                .put(writers.bytes())
                .put(tail)
                .array();
    }

    /** Where the chunks end, and the tail begins. */
    long chunksEnd() {
        return end - tail.length;
    }

    boolean hasOpenEvent() {
        return end > length;
    }

    boolean isBeingRestored() {
        return length < restoredLength;
    }

    /** Leaves it without bytes. */
    void restartAt(long offset) {
        firstChunk = offset;
        start = offset;
        length = offset;
        end = offset;
        tail = NO_BYTES;
    }

    Reply.Segment describe(long offset, ByteBuffer bytes, long now) {
        return new Reply.Segment(
                id,
                start,
                length,
                isSealed && !isBeingRestored(),
                deadline == Entry.NEVER ? 0 : Math.max(1, deadline - now),
                offset,
                bytes);
    }

    private static byte[] take(ByteBuffer in, int count) {
        byte[] bytes = new byte[count];
        in.get(bytes);
        return bytes;
    }
}
