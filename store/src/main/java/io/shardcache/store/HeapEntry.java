package io.shardcache.store;

import java.nio.ByteBuffer;

/** An entry whose value is an array. The write must have its version. */
public record HeapEntry(Key key, Write write) implements Entry {
    @Override
    public ByteBuffer value() {
        return ByteBuffer.wrap(write.value()).asReadOnlyBuffer();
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
