package io.shardcache.cluster.env;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads what {@link BlobWriter} wrote. Every fault is an {@link IllegalArgumentException}. Bytes after the known fields
 * are left for later versions.
 */
public final class BlobReader {
    private final ByteBuffer in;

    public BlobReader(byte[] blob) {
        in = ByteBuffer.wrap(blob);
        int version = getByte();
        checkArgument(version == BlobWriter.VERSION, "format version %s is not known to this release", version);
    }

    /** Whether the writer's release has added fields after those read so far. */
    public boolean hasMore() {
        return in.hasRemaining();
    }

    /** Feature bits; none from the first release, which does not send the field. */
    public Features getFeatures() {
        return hasMore() ? new Features(getLong()) : Features.NONE;
    }

    public int getByte() {
        return need(1).get() & 0xff;
    }

    public boolean getBoolean() {
        return getByte() != 0;
    }

    public int getInt() {
        return need(Integer.BYTES).getInt();
    }

    public long getLong() {
        return need(Long.BYTES).getLong();
    }

    public byte[] getBytes() {
        byte[] bytes = new byte[count()];
        in.get(bytes);
        return bytes;
    }

    public String getText() {
        return new String(getBytes(), UTF_8);
    }

    public <E extends Enum<E>> E getEnum(Class<E> type) {
        return Enum.valueOf(type, getText());
    }

    public Address getAddress() {
        Address address = new Address(getText(), getInt());
        checkArgument(
                address.port() >>> Short.SIZE == 0
                        && !CharMatcher.javaIsoControl().matchesAnyOf(address.host()),
                "a bad address");
        return address;
    }

    public NodeList getNodes() {
        return NodeList.parse(getText());
    }

    public <T> @Nullable T getOptional(Function<BlobReader, T> reader) {
        return getBoolean() ? reader.apply(this) : null;
    }

    public <T> List<T> getList(Function<BlobReader, T> reader) {
        List<T> values = new ArrayList<>();
        for (int left = count(); left > 0; left--) {
            values.add(reader.apply(this));
        }
        return values;
    }

    private int count() {
        int count = getInt();
        need(count);
        return count;
    }

    private ByteBuffer need(int bytes) {
        checkArgument(bytes >= 0 && bytes <= in.remaining(), "it is cut short");
        return in;
    }
}
