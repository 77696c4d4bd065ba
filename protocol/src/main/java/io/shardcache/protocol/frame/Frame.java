package io.shardcache.protocol.frame;

/** One whole message whose signature has been checked. It has at least one record, which may be empty. */
public record Frame(Dialect dialect, Signing signing, int header, byte[][] records) {}
