package io.shardcache.bench.load;

import com.google.common.primitives.Ints;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Requests that are sent together, and the bytes that must come back if every GET hits.
 *
 * @param replyEnds where each reply ends among those
 */
record Batch(ByteBuffer requests, ByteBuffer replies, int[] replyEnds) {
    /** Builds batches end to end in two buffers, so that the measured loop reads memory in order. */
    static final class Builder {
        final ByteBuf requests = Unpooled.buffer(0);
        final ByteBuf replies = Unpooled.buffer(0);

        private record Extent(int requestsEnd, int repliesEnd, int[] replyEnds) {}

        private final List<Extent> extents = new ArrayList<>();
        private final List<Integer> replyEnds = new ArrayList<>();
        private int repliesStart;

        /** Netty would grow a large buffer by copying it every 4 MiB. */
        void endRequest() {
            replyEnds.add(replies.writerIndex() - repliesStart);
            for (ByteBuf bytes : List.of(requests, replies)) {
                if (bytes.writableBytes() < bytes.capacity() / 8) {
                    bytes.capacity(2 * bytes.capacity());
                }
            }
        }

        void endBatch() {
            if (!replyEnds.isEmpty()) {
                repliesStart = replies.writerIndex();
                extents.add(new Extent(requests.writerIndex(), repliesStart, Ints.toArray(replyEnds)));
                replyEnds.clear();
            }
        }

        long bytes() {
            return (long) requests.writerIndex() + replies.writerIndex();
        }

        /** Off the heap if they are to be sent many times. */
        List<Batch> build(boolean isOffHeap) {
            endBatch();
            ByteBuffer allRequests = isOffHeap ? offHeap(requests) : requests.nioBuffer();
            ByteBuffer allReplies = isOffHeap ? offHeap(replies) : replies.nioBuffer();
            List<Batch> batches = new ArrayList<>();
            Extent last = new Extent(0, 0, new int[0]);
            for (Extent next : extents) {
                batches.add(new Batch(
                        allRequests.slice(last.requestsEnd, next.requestsEnd - last.requestsEnd),
                        allReplies.slice(last.repliesEnd, next.repliesEnd - last.repliesEnd),
                        next.replyEnds));
                last = next;
            }
            return batches;
        }

        private static ByteBuffer offHeap(ByteBuf bytes) {
            return ByteBuffer.allocateDirect(bytes.readableBytes()).put(bytes.nioBuffer());
        }
    }
}
