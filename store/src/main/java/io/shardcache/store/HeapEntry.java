package io.shardcache.store;

import java.nio.ByteBuffer;
import java.util.function.ToLongFunction;

/** An entry whose value is an array. The write must have its version. */
public record HeapEntry(Key key, Write write) implements Entry {
    @Override
    public ByteBuffer value() {
        return ByteBuffer.wrap(write.value()).asReadOnlyBuffer();
    }

    @Override
    public long valueTag(ToLongFunction<ByteBuffer> function) {
        return ArrayTags.of(write.value(), function);
    }

    @Override
    public long deadline() {
        return write.deadline();
    }

    @Override
    public long version() {
        return write.version();
    }

    @Override
    public long createdAt() {
        return write.createdAt();
    }
}
