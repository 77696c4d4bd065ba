package io.shardcache.protocol.frame;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * Reads the usual message in one go: it has all arrived, each record is one chunk, and it has one tag at most. For anything
 * else, a fault included, it consumes nothing and leaves the message to {@link FrameDecoder}.
 */
public final class ShortFrames {
    private static final int MAX_RECORDS = 4;

    /** The magic, the command and one empty record. */
    private static final int MIN_BYTES = 8;

    private final FrameRules rules;
    private final @Nullable SipHash hash;
    private final int[] starts = new int[MAX_RECORDS];
    private final int[] sizes = new int[MAX_RECORDS];

    /* The message that was located last. */
    private Dialect dialect = Dialect.V1;
    private int header;
    private int records;
    private int signedFrom;
    private int signedTo;

    ShortFrames(FrameRules rules, @Nullable SipHash hash) {
        this.rules = rules;
        this.hash = hash;
    }

    public Dialect dialect() {
        return dialect;
    }

    public Signing signing() {
        return hash == null ? Signing.NONE : Signing.SIMPLE;
    }

    public int header() {
        return header;
    }

    public int records() {
        return records;
    }

    public int start(int record) {
        return starts[record];
    }

    public int size(int record) {
        return sizes[record];
    }

    public int end() {
        return signedTo + (hash == null ? 0 : Marks.TAG_BYTES);
    }

    /** Checks the signature. Nothing of the message may be acted on before that. */
    public boolean isVouchedFor(ByteBuf in) {
        if (hash == null) {
            return true;
        }
        hash.reset();
        hash.update(in, signedFrom, signedTo);
        return in.getLongLE(signedTo) == hash.tag();
    }

    @Nullable
    Frame read(ByteBuf in, boolean isVersion2Chunked) {
        if (!locate(in, in.readerIndex(), isVersion2Chunked)) {
            return null;
        }
        for (int record = 0; record < records; record++) {
            if (sizes[record] > rules.maxRecordBytes(dialect, header, record)) {
                return null;
            }
        }
        return isVouchedFor(in) ? take(in) : null;
    }

    /** Finds the parts of the message that begins there. It checks neither their sizes nor the signature. */
    boolean locate(ByteBuf in, int start, boolean isVersion2Chunked) {
        int at = start;
        int end = in.writerIndex() - (hash == null ? 0 : Marks.TAG_BYTES);
        Dialect found = end - at < MIN_BYTES ? null : dialectOf(in.getInt(at), isVersion2Chunked);
        at += Integer.BYTES;
        if (found == null || (hash != null && in.getUnsignedByte(at++) != Marks.SIMPLE_SIGNING)) {
            return false;
        }
        dialect = found;
        signedFrom = at;
        header = in.getUnsignedByte(at++);
        if (header == Marks.SIMPLE_SIGNING || header == Marks.CHUNKED_SIGNING) {
            return false;
        }
        for (int record = 0; record < MAX_RECORDS && end - at > Short.BYTES; record++) {
            int size = in.getUnsignedShort(at);
            starts[record] = at + Short.BYTES;
            sizes[record] = size;
            at += size == 0 ? 0 : Short.BYTES + size;
            if (end - at <= Short.BYTES) {
                return false;
            }
            // Two zero bytes end the record, and a mark follows.
            int ending = in.getUnsignedMedium(at);
            at += Short.BYTES + 1;
            if (ending != Marks.NEXT_RECORD) {
                records = record + 1;
                signedTo = at;
                return ending == Marks.END_OF_MESSAGE;
            }
        }
        return false;
    }

    private static @Nullable Dialect dialectOf(int start, boolean isVersion2Chunked) {
        return switch (start - Marks.MAGIC) {
            case 1 -> Dialect.V1;
            case 2 -> isVersion2Chunked ? Dialect.V2 : null;
            case 3 -> Dialect.NATIVE;
            default -> null;
        };
    }

    private Frame take(ByteBuf in) {
        byte[][] taken = new byte[records][];
        for (int record = 0; record < records; record++) {
            taken[record] = sizes[record] == 0 ? RecordBuffer.EMPTY : new byte[sizes[record]];
            in.getBytes(starts[record], taken[record]);
        }
        in.readerIndex(end());
        return new Frame(dialect, signing(), header, taken);
    }
}
