package io.shardcache.store.format;

import static io.shardcache.store.format.Layout.HEADER_BYTES;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/** Reads a file's messages in order, and finds the next one after damage. Its memory is a window and the largest message. */
public final class MessageScanner {
    private static final int WINDOW_BYTES = 256 * 1024;

    private final FileChannel file;
    private final long end;
    private final Message message = new Message();
    private byte[] window = new byte[WINDOW_BYTES];
    private long windowAt;
    private int filled;
    private long offset;
    private long next;
    private boolean isLost;

    public MessageScanner(FileChannel file, long start, long end) {
        this.file = file;
        this.end = end;
        windowAt = start;
        next = start;
    }

    /** Where the last message began or, after null, where the whole messages end. */
    public long offset() {
        return offset;
    }

    /** Whether the file goes on after {@link #offset} with a message that is cut short. Ask after null. */
    public boolean isCutShort() {
        return offset < end;
    }

    /** Null at the end. Damage gives one damaged message for each that can be told apart. */
    public @Nullable Message next() throws IOException {
        for (offset = next; fill(HEADER_BYTES); offset++) {
            int size = message.sizeAt(window, at());
            if (size == 0 && isLost) {
                continue;
            }
            if (size > 0 && !fill(size)) {
                return null;
            } else if (size == 0) {
                fill((int) Math.min(WINDOW_BYTES, end - offset));
            }
            message.read(window, at(), filled);
            isLost = message.size() == 0;
            next = offset + Math.max(1, message.size());
            return message;
        }
        offset = isLost ? end : offset;
        return null;
    }

    /** Reads until the buffer is full. The JDK keeps a direct buffer as large as each read, so they are small. */
    public static void readFully(FileChannel file, byte[] bytes, int from, int to, long position) throws IOException {
        for (int at = from; at < to; ) {
            int read = file.read(ByteBuffer.wrap(bytes, at, Math.min(WINDOW_BYTES, to - at)), position + at - from);
            if (read < 0) {
                throw new EOFException("the file is cut short");
            }
            at += read;
        }
    }

    private int at() {
        return (int) (offset - windowAt);
    }

    private boolean fill(int bytes) throws IOException {
        if (bytes > end - offset) {
            return false;
        }
        if (at() + (long) bytes > filled) {
            int kept = filled - at();
            byte[] target =
                    window.length == Math.max(bytes, WINDOW_BYTES) ? window : new byte[Math.max(bytes, WINDOW_BYTES)];
            System.arraycopy(window, at(), target, 0, kept);
            window = target;
            windowAt = offset;
            filled = (int) Math.min(window.length, end - offset);
            readFully(file, window, kept, filled, offset + kept);
        }
        return true;
    }
}
