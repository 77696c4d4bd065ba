package io.shardcache.protocol.frame;

/** The variants of the wire format. */
public enum Dialect {
    /** Records in 16-bit chunks; the basic commands only. */
    V1(1),
    /** The same framing, with statuses on reads and all commands. */
    V2(2),
    /** Version 2 with one 32-bit length for each record. Never signed. */
    FLAT(2),
    /** Framed as {@link #V2}, with an envelope on requests and a result code on replies. */
    NATIVE(3);

    final int version;

    Dialect(int version) {
        this.version = version;
    }
}
