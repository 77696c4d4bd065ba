package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What the log says of itself now and then, in a message that is no entry.
 *
 * @param wipedUpTo the purges before this location are done
 * @param purged for {@link Event#PURGE}
 */
record Marker(
        Event event,
        long run,
        Journal.Origin origin,
        long wipedUpTo,
        @Nullable Key purged) {
    private static final int VERSION = 1;

    /** Why it was written. */
    enum Event {
        NOTE,
        /** Nothing before it counts. */
        CLEAR,
        /** All versions of a key before it, but a live one, are to be zeroed. */
        PURGE
    }

    static Marker read(ByteBuffer in) {
        try {
            return readFields(in);
        } catch (BufferUnderflowException | IllegalArgumentException e) {
            throw new StorageException("the log has a marker that this release cannot read");
        }
    }

    private static Marker readFields(ByteBuffer in) {
        int version = in.get();
        if (version != VERSION) {
            throw new StorageException("log format " + version + " is not known to this release");
        }
        Event event = Event.valueOf(text(in));
        long run = in.getLong();
        Journal.Origin origin = new Journal.Origin(in.getLong(), text(in), Journal.Trust.valueOf(text(in)));
        return new Marker(
                event, run, origin, in.getLong(), event == Event.PURGE ? new Key(in.get() & 0xff, bytes(in)) : null);
    }

    byte[] toBytes() {
        ByteBuffer out =
                ByteBuffer.allocate(128 + 3 * origin.label().length() + (purged == null ? 0 : purged.bytes().length));
        put(out.put((byte) VERSION), event.name().getBytes(UTF_8)).putLong(run).putLong(origin.shardId());
        put(put(out, origin.label().getBytes(UTF_8)), origin.trust().name().getBytes(UTF_8))
                .putLong(wipedUpTo);
        if (purged != null) {
            put(out.put((byte) purged.keyspace()), purged.bytes());
        }
        return Arrays.copyOf(out.array(), out.position());
    }

    private static ByteBuffer put(ByteBuffer out, byte[] bytes) {
        return out.putInt(bytes.length).put(bytes);
    }

    private static byte[] bytes(ByteBuffer in) {
        int size = in.getInt();
        if (size < 0 || size > in.remaining()) {
            throw new BufferUnderflowException();
        }
        byte[] bytes = new byte[size];
        in.get(bytes);
        return bytes;
    }

    private static String text(ByteBuffer in) {
        return new String(bytes(in), UTF_8);
    }
}
