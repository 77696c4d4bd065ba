package io.shardcache.bench.load;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Requests that are sent together, and the bytes that must come back. */
record Batch(ByteBuffer requests, ByteBuffer replies) {
    /** Builds batches end to end in two buffers, so that the measured loop reads memory in order. */
    static final class Builder {
        final ByteBuf requests = Unpooled.buffer();
        final ByteBuf replies = Unpooled.buffer();

        private final List<int[]> ends = new ArrayList<>();

        void endBatch() {
            ends.add(new int[] {requests.writerIndex(), replies.writerIndex()});
        }

        long bytes() {
            return (long) requests.writerIndex() + replies.writerIndex();
        }

        List<Batch> build() {
            ByteBuffer allRequests = offHeap(requests);
            ByteBuffer allReplies = offHeap(replies);
            List<Batch> batches = new ArrayList<>();
            int[] start = {0, 0};
            for (int[] end : ends) {
                batches.add(new Batch(
                        allRequests.slice(start[0], end[0] - start[0]), allReplies.slice(start[1], end[1] - start[1])));
                start = end;
            }
            return batches;
        }

        private static ByteBuffer offHeap(ByteBuf bytes) {
            return ByteBuffer.allocateDirect(bytes.readableBytes()).put(bytes.nioBuffer());
        }
    }
}
