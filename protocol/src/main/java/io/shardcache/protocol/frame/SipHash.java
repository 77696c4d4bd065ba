package io.shardcache.protocol.frame;

import io.netty.buffer.ByteBuf;

/**
 * SipHash-2-4 that goes on after a tag, as chunked signing needs and no library offers: {@link #tag} finalises the
 * state in place, and keeps the buffered tail and the length.
 */
final class SipHash {
    final Secret secret;
    private long v0;
    private long v1;
    private long v2;
    private long v3;
    private long tail;
    /** Only its low byte counts, so overflow is harmless. */
    private int length;

    SipHash(Secret secret) {
        this.secret = secret;
        reset();
    }

    void reset() {
        v0 = secret.low ^ 0x736f6d6570736575L;
        v1 = secret.high ^ 0x646f72616e646f6dL;
        v2 = secret.low ^ 0x6c7967656e657261L;
        v3 = secret.high ^ 0x7465646279746573L;
        tail = 0;
        length = 0;
    }

    /** Absorbs the bytes from index {@code from} up to {@code to}. */
    void update(ByteBuf bytes, int from, int to) {
        int at = from;
        while (at < to && (length & 7) != 0) {
            absorbByte(bytes.getByte(at++));
        }
        for (; to - at >= Long.BYTES; at += Long.BYTES) {
            compress(bytes.getLongLE(at));
            length += Long.BYTES;
        }
        while (at < to) {
            absorbByte(bytes.getByte(at++));
        }
    }

    long tag() {
        compress(tail | (long) length << 56);
        v2 ^= 0xff;
        round();
        round();
        round();
        round();
        return v0 ^ v1 ^ v2 ^ v3;
    }

    private void absorbByte(byte next) {
        tail |= (next & 0xffL) << (8 * (length & 7));
        if ((++length & 7) == 0) {
            compress(tail);
            tail = 0;
        }
    }

    private void compress(long word) {
        v3 ^= word;
        round();
        round();
        v0 ^= word;
    }

    private void round() {
        v0 += v1;
        v2 += v3;
        v1 = Long.rotateLeft(v1, 13) ^ v0;
        v3 = Long.rotateLeft(v3, 16) ^ v2;
        v0 = Long.rotateLeft(v0, 32) + v3;
        v2 += v1;
        v1 = Long.rotateLeft(v1, 17) ^ v2;
        v3 = Long.rotateLeft(v3, 21) ^ v0;
        v2 = Long.rotateLeft(v2, 32);
    }
}
