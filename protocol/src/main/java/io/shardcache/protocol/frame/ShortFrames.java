package io.shardcache.protocol.frame;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * Reads the usual message in one go: it has all arrived, each record is one chunk, and it has one tag at most. For anything
 * else, a fault included, it consumes nothing and leaves the message to {@link FrameDecoder}.
 */
final class ShortFrames {
    private static final int MAX_RECORDS = 4;

    /** The magic, the command and one empty record. */
    private static final int MIN_BYTES = 8;

    private final FrameRules rules;
    private final @Nullable SipHash hash;
    private final int[] starts = new int[MAX_RECORDS];
    private final int[] sizes = new int[MAX_RECORDS];

    ShortFrames(FrameRules rules, @Nullable SipHash hash) {
        this.rules = rules;
        this.hash = hash;
    }

    @Nullable
    Frame read(ByteBuf in, boolean isVersion2Chunked) {
        int at = in.readerIndex();
        int end = in.writerIndex() - (hash == null ? 0 : Marks.TAG_BYTES);
        Dialect dialect = end - at < MIN_BYTES ? null : dialectOf(in.getInt(at), isVersion2Chunked);
        at += Integer.BYTES;
        if (dialect == null || (hash != null && in.getUnsignedByte(at++) != Marks.SIMPLE_SIGNING)) {
            return null;
        }
        int signedFrom = at;
        int header = in.getUnsignedByte(at++);
        if (header == Marks.SIMPLE_SIGNING || header == Marks.CHUNKED_SIGNING) {
            return null;
        }
        for (int record = 0; record < MAX_RECORDS && end - at > Short.BYTES; record++) {
            int size = in.getUnsignedShort(at);
            starts[record] = at + Short.BYTES;
            sizes[record] = size;
            at += size == 0 ? 0 : Short.BYTES + size;
            if (end - at <= Short.BYTES || size > rules.maxRecordBytes(dialect, header, record)) {
                return null;
            }
            // Two zero bytes end the record, and a mark follows.
            int ending = in.getUnsignedMedium(at);
            at += Short.BYTES + 1;
            if (ending == Marks.END_OF_MESSAGE) {
                return isVouchedFor(in, signedFrom, at) ? take(in, dialect, header, record + 1, at) : null;
            } else if (ending != Marks.NEXT_RECORD) {
                return null;
            }
        }
        return null;
    }

    private static @Nullable Dialect dialectOf(int start, boolean isVersion2Chunked) {
        return switch (start - Marks.MAGIC) {
            case 1 -> Dialect.V1;
            case 2 -> isVersion2Chunked ? Dialect.V2 : null;
            case 3 -> Dialect.NATIVE;
            default -> null;
        };
    }

    private boolean isVouchedFor(ByteBuf in, int from, int to) {
        if (hash == null) {
            return true;
        }
        hash.reset();
        hash.update(in, from, to);
        return in.getLongLE(to) == hash.tag();
    }

    private Frame take(ByteBuf in, Dialect dialect, int header, int count, int end) {
        byte[][] records = new byte[count][];
        for (int record = 0; record < count; record++) {
            records[record] = sizes[record] == 0 ? RecordBuffer.EMPTY : new byte[sizes[record]];
            in.getBytes(starts[record], records[record]);
        }
        in.readerIndex(end + (hash == null ? 0 : Marks.TAG_BYTES));
        return new Frame(dialect, hash == null ? Signing.NONE : Signing.SIMPLE, header, records);
    }
}
