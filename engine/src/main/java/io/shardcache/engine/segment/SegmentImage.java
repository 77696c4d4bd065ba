package io.shardcache.engine.segment;

import static com.google.common.base.Preconditions.checkArgument;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** What a dump keeps of a segment besides its bytes. Only nodes read it. Temporary writers are left out, since their sessions cannot go on. */
record SegmentImage(long deadline, boolean isSealed, int sessions, Writers writers) {
    private static final int FORMAT = 1;
    private static final int FIXED_BYTES = 2 + Long.BYTES + Integer.BYTES;

    static ByteBuffer of(Header header) {
        Writers kept = new Writers(header.writers.bytes().clone());
        kept.removeSilent(Long.MAX_VALUE);
        return ByteBuffer.allocate(FIXED_BYTES + kept.bytes().length)
                .put((byte) FORMAT)
                .putLong(header.deadline)
                .put((byte) (header.isSealed ? 1 : 0))
                .putInt(header.sessions)
                .put(kept.bytes())
                .flip();
    }

    /** Throws an {@link IllegalArgumentException} unless the bytes are an image. */
    static SegmentImage read(byte[] bytes) {
        int writerBytes = bytes.length - FIXED_BYTES;
        checkArgument(
                writerBytes >= 0
                        && bytes[0] == FORMAT
                        && writerBytes % Writers.RECORD_BYTES == 0
                        && writerBytes <= Writers.MAX * Writers.RECORD_BYTES,
                "the segment's image has an unknown format");
        ByteBuffer in = ByteBuffer.wrap(bytes).position(1);
        SegmentImage image = new SegmentImage(
                in.getLong(),
                in.get() != 0,
                in.getInt(),
                new Writers(Arrays.copyOfRange(bytes, FIXED_BYTES, bytes.length)));
        checkArgument(image.deadline >= 0 && image.sessions >= 0, "the segment's image has a negative number");
        return image;
    }

    void applyTo(Header header) {
        header.isSealed = isSealed;
        header.sessions = sessions;
        header.writers = writers;
    }
}
