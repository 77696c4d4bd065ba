package io.shardcache.protocol.frame;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Collects a record that arrives in pieces. It grows with the bytes that came, never with a size that was declared. */
public final class RecordBuffer {
    static final byte[] EMPTY = {};

    private static final int MAX_BLOCK_BYTES = 64 * 1024;

    private final List<byte[]> fullBlocks = new ArrayList<>(0);
    private byte[] block = EMPTY;
    private int usedOfBlock;
    private int size;

    public int size() {
        return size;
    }

    public void append(ByteBuf in, int count) {
        if (size == 0) {
            block = new byte[count];
            in.readBytes(block, 0, count);
            usedOfBlock = count;
            size = count;
        } else {
            extend(in, count);
        }
    }

    private void extend(ByteBuf in, int count) {
        int left = count;
        while (left > 0) {
            if (usedOfBlock == block.length) {
                fullBlocks.add(block);
                block = new byte[Math.max(left, Math.min(size, MAX_BLOCK_BYTES))];
                usedOfBlock = 0;
            }
            int step = Math.min(left, block.length - usedOfBlock);
            in.readBytes(block, usedOfBlock, step);
            usedOfBlock += step;
            size += step;
            left -= step;
        }
    }

    /** Hands over what was collected, and starts anew. */
    public byte[] take() {
        byte[] whole = size == usedOfBlock ? block : join();
        clear();
        return whole;
    }

    public void clear() {
        if (size != usedOfBlock) {
            fullBlocks.clear();
        }
        block = EMPTY;
        usedOfBlock = 0;
        size = 0;
    }

    private byte[] join() {
        ByteBuffer whole = ByteBuffer.allocate(size);
        fullBlocks.forEach(whole::put);
        return whole.put(block, 0, usedOfBlock).array();
    }
}
