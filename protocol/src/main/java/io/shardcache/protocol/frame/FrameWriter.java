package io.shardcache.protocol.frame;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Frames and signs one connection's outgoing messages.
 *
 * <p>A message is {@link #begin}, one or more records, and {@link #end}. A record is written whole by {@code record},
 * or by {@link #beginRecord} and any number of {@code append} calls. Large records spread over many output buffers.
 */
public final class FrameWriter {
    /** The most that framing adds in one step: a record's end, a mark and a tag, or the start of a message. */
    private static final int FRAMING_BYTES = 16;

    /** Where the bytes go. */
    public interface Output {
        /** A buffer with room for {@code bytes}. A frame asks for at most a chunk and its framing. */
        ByteBuf room(int bytes);

        /** Writes, and consumes, the remaining bytes, over as many buffers as they need. */
        default void write(ByteBuffer bytes) {
            for (int end = bytes.limit(); bytes.position() < end; ) {
                int size = Math.min(end - bytes.position(), Marks.MAX_CHUNK_BYTES);
                room(size).writeBytes(bytes.limit(bytes.position() + size));
            }
        }
    }

    private final Output output;
    private final @Nullable SipHash hash;
    private final ByteBuffer number = ByteBuffer.allocate(Long.BYTES);

    private ByteBuf buffer = Unpooled.EMPTY_BUFFER;
    private int unhashedFrom;
    private boolean flat;
    private Signing signing = Signing.NONE;
    private boolean inRecord;

    public FrameWriter(Output output, @Nullable Secret secret) {
        this.output = output;
        this.hash = secret == null ? null : new SipHash(secret);
    }

    public void begin(Dialect dialect, Signing signing, int header) {
        this.flat = dialect == Dialect.FLAT;
        this.signing = signing;
        inRecord = false;
        buffer = output.room(FRAMING_BYTES);
        buffer.writeInt(Marks.MAGIC | dialect.version);
        if (signing != Signing.NONE) {
            checkState(!flat && hash != null, "signing needs a secret and a chunked dialect");
            requireNonNull(hash).reset();
            buffer.writeByte(signing == Signing.SIMPLE ? Marks.SIMPLE_SIGNING : Marks.CHUNKED_SIGNING);
            unhashedFrom = buffer.writerIndex();
        }
        buffer.writeByte(header);
        endSpan();
    }

    public void record(byte[] bytes) {
        record(ByteBuffer.wrap(bytes));
    }

    /** Writes, and consumes, the remaining bytes as one record. */
    public void record(ByteBuffer bytes) {
        beginRecord(bytes.remaining());
        append(bytes);
    }

    public void byteRecord(int value) {
        record(number.clear().put((byte) value).flip());
    }

    public void intRecord(long value) {
        record(number.clear().putInt((int) value).flip());
    }

    /** Ends the record before, if any. Only the flat dialect uses {@code size}, and there it must be exact. */
    public void beginRecord(long size) {
        if (inRecord) {
            endRecord(Marks.NEXT_RECORD);
            endSpan();
        }
        inRecord = true;
        if (flat) {
            makeRoom(FRAMING_BYTES);
            buffer.writeInt((int) size);
        }
    }

    /** Adds, and consumes, the remaining bytes. */
    public void append(ByteBuffer bytes) {
        int end = bytes.limit();
        while (bytes.position() < end) {
            int size = Math.min(end - bytes.position(), Marks.MAX_CHUNK_BYTES);
            makeRoom(size + FRAMING_BYTES);
            if (!flat) {
                buffer.writeShort(size);
            }
            buffer.writeBytes(bytes.limit(bytes.position() + size));
            endSpan();
        }
    }

    public void end() {
        endRecord(Marks.END_OF_MESSAGE);
        if (signing != Signing.NONE) {
            writeTag();
        }
        buffer = Unpooled.EMPTY_BUFFER;
    }

    /** Lets go of the output in mid-message, so that it can be flushed. */
    public void suspend() {
        hashWhatWasWritten();
        buffer = Unpooled.EMPTY_BUFFER;
        unhashedFrom = 0;
    }

    private void endRecord(int mark) {
        makeRoom(FRAMING_BYTES);
        if (flat) {
            buffer.writeByte(mark);
        } else {
            buffer.writeMedium(mark);
        }
    }

    private void endSpan() {
        if (signing == Signing.CHUNKED) {
            writeTag();
        }
    }

    private void writeTag() {
        hashWhatWasWritten();
        buffer.writeLongLE(requireNonNull(hash).tag());
        unhashedFrom = buffer.writerIndex();
    }

    private void makeRoom(int bytes) {
        if (buffer.writableBytes() < bytes) {
            hashWhatWasWritten();
            buffer = output.room(bytes);
            unhashedFrom = buffer.writerIndex();
        }
    }

    private void hashWhatWasWritten() {
        if (signing != Signing.NONE) {
            requireNonNull(hash).update(buffer, unhashedFrom, buffer.writerIndex());
        }
    }
}
