package io.shardcache.protocol.frame;

/** The fixed bytes of the framing. */
final class Marks {
    /** "shc", with room for the version in the low byte. */
    static final int MAGIC = 0x73686300;

    static final int NOOP = 0x90;
    static final int SIMPLE_SIGNING = 0xF0;
    static final int CHUNKED_SIGNING = 0xF1;
    static final int NEXT_RECORD = 0x80;
    static final int END_OF_MESSAGE = 0x00;
    static final int MAX_CHUNK_BYTES = 0xFFFF;
    static final int TAG_BYTES = 8;

    private Marks() {}
}
