package io.shardcache.store.memory;

import static java.util.Objects.requireNonNull;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.nio.ByteBuffer;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A stripe's one movable view of an entry, so that a read allocates nothing. */
final class EntryView implements Entry {
    private @Nullable Segment segment;
    private int entry;

    EntryView moveTo(Segment segment, int entry) {
        this.segment = segment;
        this.entry = entry;
        return this;
    }

    Segment segment() {
        return requireNonNull(segment);
    }

    int offset() {
        return entry;
    }

    @Override
    public Key key() {
        return new Key(
                segment().keyspace(entry),
                segment().copyKey(entry, new byte[segment().keySize(entry)]));
    }

    @Override
    public ByteBuffer value() {
        return segment().value(entry);
    }

    @Override
    public long valueTag(ToLongFunction<ByteBuffer> function) {
        return segment().valueTag(entry, function);
    }

    @Override
    public long deadline() {
        return segment().deadline(entry);
    }

    @Override
    public long version() {
        return segment().version(entry);
    }

    @Override
    public long createdAt() {
        return segment().createdAt(entry);
    }
}
