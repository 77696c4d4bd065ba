package io.shardcache.migration;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;

/** Some entries, and the bytes of their keys and values. */
public record Amount(long keys, long bytes) {
    public static final Amount NONE = new Amount(0, 0);

    static Amount read(BlobReader in) {
        return new Amount(in.getLong(), in.getLong());
    }

    void write(BlobWriter out) {
        out.putLong(keys).putLong(bytes);
    }

    public Amount plus(Amount other) {
        return new Amount(keys + other.keys, bytes + other.bytes);
    }

    Amount times(double factor) {
        return new Amount(Math.round((double) keys * factor), Math.round((double) bytes * factor));
    }
}
