package io.shardcache.protocol;

import io.shardcache.protocol.frame.FrameWriter;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** The array that multi commands carry in one record: a count, then each item's size and bytes. */
final class ItemArray {
    private static final int STAGE_BYTES = 16 * 1024;

    private ItemArray() {}

    static List<byte[]> parse(byte[] record) throws BadRequestException {
        ByteBuffer in = ByteBuffer.wrap(record);
        int count = size(in, Integer.BYTES);
        if (count > Limits.MAX_MULTI_KEYS) {
            throw new BadRequestException(count + " items are past the limit of " + Limits.MAX_MULTI_KEYS);
        }
        List<byte[]> items = new ArrayList<>(count);
        for (int index = 0; index < count; index++) {
            byte[] item = new byte[size(in, 1)];
            in.get(item);
            items.add(item);
        }
        if (in.hasRemaining()) {
            throw new BadRequestException("an array has bytes after its last item");
        }
        return items;
    }

    /** Reads a number of things that must fit into what is left, at {@code bytesEach}. */
    private static int size(ByteBuffer in, int bytesEach) throws BadRequestException {
        int size = in.remaining() < Integer.BYTES ? -1 : in.getInt();
        if (size < 0 || size > in.remaining() / bytesEach) {
            throw new BadRequestException("an array is shorter than it declares");
        }
        return size;
    }

    /** Writes one record. Small items are gathered first, so that each does not become a chunk. */
    static void write(FrameWriter out, List<ByteBuffer> items) {
        long size = Integer.BYTES;
        for (ByteBuffer item : items) {
            size += Integer.BYTES + (long) item.remaining();
        }
        out.beginRecord(size);
        ByteBuffer stage =
                ByteBuffer.allocate((int) Math.min(size, STAGE_BYTES)).putInt(items.size());
        for (ByteBuffer item : items) {
            if (stage.remaining() < Integer.BYTES) {
                drain(stage, out);
            }
            stage.putInt(item.remaining());
            if (item.remaining() <= stage.remaining()) {
                stage.put(item);
            } else {
                drain(stage, out);
                out.append(item);
            }
        }
        drain(stage, out);
    }

    private static void drain(ByteBuffer stage, FrameWriter out) {
        out.append(stage.flip());
        stage.clear();
    }
}
