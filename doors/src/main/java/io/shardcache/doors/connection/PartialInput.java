package io.shardcache.doors.connection;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.RecordBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A line or a block of a message, which may arrive in pieces. It holds only bytes that have come. */
public final class PartialInput {
    private final RecordBuffer bytes = new RecordBuffer();
    private long bytesToSkip;

    public int size() {
        return bytes.size();
    }

    public boolean isUnderWay() {
        return bytes.size() > 0 || bytesToSkip > 0;
    }

    /** The next line without its LF or CR LF; null if it has not all arrived. Throws once it is longer than the limit. */
    public byte @Nullable [] line(ByteBuf in, int maxBytes) throws FrameException {
        int size = in.bytesBefore((byte) '\n');
        int count = size < 0 ? in.readableBytes() : size;
        if (count > maxBytes - bytes.size()) {
            throw new FrameException("a line is longer than " + maxBytes + " bytes");
        }
        bytes.append(in, count);
        if (size < 0) {
            return null;
        }
        in.skipBytes(1);
        byte[] line = bytes.take();
        return line.length > 0 && line[line.length - 1] == '\r' ? Arrays.copyOf(line, line.length - 1) : line;
    }

    /** The next so many bytes; null if they have not all arrived. */
    public byte @Nullable [] block(ByteBuf in, int size) {
        if (bytes.size() == 0 && in.readableBytes() >= size) {
            byte[] whole = new byte[size];
            in.readBytes(whole);
            return whole;
        }
        bytes.append(in, Math.min(in.readableBytes(), size - bytes.size()));
        return bytes.size() == size ? bytes.take() : null;
    }

    /** Has {@link #skip} pass over the next so many bytes. */
    public void discardNext(long count) {
        bytesToSkip = count;
    }

    /** Returns whether input is left to read. */
    public boolean skip(ByteBuf in) {
        if (bytesToSkip > 0) {
            int count = (int) Math.min(bytesToSkip, in.readableBytes());
            in.skipBytes(count);
            bytesToSkip -= count;
        }
        return in.isReadable();
    }

    public void clear() {
        bytes.clear();
        bytesToSkip = 0;
    }
}
