package io.shardcache.store.log;

import io.shardcache.store.ArrayTags;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.nio.ByteBuffer;
import java.util.function.ToLongFunction;

/** An entry of the log, whose value is asked for only when it is needed. */
record LoggedEntry(Key key, Slot slot, Values values) implements Entry {
    @Override
    public ByteBuffer value() {
        return ByteBuffer.wrap(values.require(key, slot)).asReadOnlyBuffer();
    }

    @Override
    public int valueBytes() {
        return Math.max(0, slot.valueBytes());
    }

    @Override
    public int valueChecksum() {
        return slot.checksum();
    }

    @Override
    public long valueTag(ToLongFunction<ByteBuffer> function) {
        return ArrayTags.of(values.require(key, slot), function);
    }

    @Override
    public long deadline() {
        return slot.deadline();
    }

    @Override
    public long version() {
        return slot.version();
    }

    @Override
    public long createdAt() {
        return slot.createdAt();
    }

    @Override
    public boolean isLost() {
        return slot.isLost();
    }
}
