package io.shardcache.cluster.env;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.util.Collection;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Writes a message between nodes, or a stored file. Each starts with the version of the format. */
public final class BlobWriter {
    static final int VERSION = 1;

    private final ByteBuf out = Unpooled.buffer(128).writeByte(VERSION);

    public BlobWriter putByte(int value) {
        out.writeByte(value);
        return this;
    }

    public BlobWriter putBoolean(boolean value) {
        out.writeBoolean(value);
        return this;
    }

    public BlobWriter putInt(int value) {
        out.writeInt(value);
        return this;
    }

    public BlobWriter putLong(long value) {
        out.writeLong(value);
        return this;
    }

    public BlobWriter putBytes(byte[] value) {
        out.writeInt(value.length).writeBytes(value);
        return this;
    }

    public BlobWriter putText(String value) {
        return putBytes(value.getBytes(UTF_8));
    }

    /** By name, so that constants may be added and reordered. */
    public BlobWriter putEnum(Enum<?> value) {
        return putText(value.name());
    }

    public BlobWriter putAddress(Address value) {
        return putText(value.host()).putInt(value.port());
    }

    public BlobWriter putAddresses(Collection<Address> values) {
        return putList(values, (Address value, BlobWriter each) -> each.putAddress(value));
    }

    public BlobWriter putTexts(Collection<String> values) {
        return putList(values, (String value, BlobWriter each) -> each.putText(value));
    }

    public BlobWriter putNodes(NodeList nodes) {
        return putText(nodes.toString());
    }

    public <T> BlobWriter putOptional(@Nullable T value, BiConsumer<T, BlobWriter> writer) {
        putBoolean(value != null);
        if (value != null) {
            writer.accept(value, this);
        }
        return this;
    }

    public <T> BlobWriter putList(Collection<? extends T> values, BiConsumer<T, BlobWriter> writer) {
        putInt(values.size());
        values.forEach(value -> writer.accept(value, this));
        return this;
    }

    public byte[] toBytes() {
        return ByteBufUtil.getBytes(out);
    }
}
