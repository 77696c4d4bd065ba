package io.shardcache.protocol.frame;

/** What a decoder must know about a message before it has read it. */
public interface FrameRules {
    /** The most bytes that the record at {@code index} may hold. */
    int maxRecordBytes(Dialect dialect, int header, int index);

    /** Whether the first record is never empty, which is how the flat dialect is recognised. */
    boolean takesArguments(int header);
}
