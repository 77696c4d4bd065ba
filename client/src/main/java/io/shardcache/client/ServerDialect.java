package io.shardcache.client;

/** Which variant of the protocol the client speaks. Later versions may add some. */
public enum ServerDialect {
    /** Asks each node: native if it can, else flat, else version 1. */
    DETECT,
    /** This project's nodes. */
    NATIVE,
    /** libshardcache up to 2015. It has no CAS and no counters. */
    V1,
    /** Version 2 with chunked records. */
    V2,
    /** Later libshardcache. It cannot sign. */
    FLAT
}
