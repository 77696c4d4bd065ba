package io.shardcache.doors.redis;

import com.google.common.collect.Iterables;
import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import io.shardcache.protocol.Limits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A script with its arguments, as it travels to the node that has its key: the format (1), the client's protocol (1), whether it
 * may only read (1), the number of keys (4), and then the source and each argument with its length (4).
 *
 * @param arguments the keys come first
 */
record ScriptCall(byte[] source, int protocol, boolean isReadOnly, int keys, List<byte[]> arguments) {
    private static final int FORMAT = 1;
    private static final int HEAD_BYTES = 7;

    /** Null if the bytes are of another format. */
    static @Nullable ScriptCall read(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        if (bytes.length < HEAD_BYTES || in.get() != FORMAT) {
            return null;
        }
        int protocol = in.get();
        boolean isReadOnly = in.get() != 0;
        int keys = in.getInt();
        List<byte[]> items = new ArrayList<>();
        while (in.hasRemaining()) {
            int size = in.remaining() < Integer.BYTES ? -1 : in.getInt();
            if (size < 0 || size > in.remaining() || items.size() > Limits.MAX_MULTI_KEYS) {
                return null;
            }
            items.add(new byte[size]);
            in.get(Iterables.getLast(items));
        }
        return keys < 0 || keys >= items.size()
                ? null
                : new ScriptCall(items.get(0), protocol, isReadOnly, keys, items.subList(1, items.size()));
    }

    byte[] toBytes() {
        ByteArrayDataOutput out = ByteStreams.newDataOutput();
        out.writeByte(FORMAT);
        out.writeByte(protocol);
        out.writeBoolean(isReadOnly);
        out.writeInt(keys);
        for (byte[] item : Iterables.concat(List.of(source), arguments)) {
            out.writeInt(item.length);
            out.write(item);
        }
        return out.toByteArray();
    }
}
