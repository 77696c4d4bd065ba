package io.shardcache.doors.connection;

import io.netty.buffer.ByteBuf;
import io.shardcache.engine.Peers;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.text.Text;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A connection's input that has not become requests yet. It decodes a few messages ahead, to announce their keys. */
final class RequestDecoder {
    private static final int MAX_REQUESTS_AHEAD = 32;

    private final Codec codec;
    private final Consumer<Collection<Codec.Request>> onBatch;
    private final Consumer<String> onBadMessage;
    private final ArrayDeque<ByteBuf> buffers = new ArrayDeque<>(2);
    private final ArrayDeque<Codec.Request> batch = new ArrayDeque<>(2);
    private long batchBytes;
    private long receivedBytes;
    private long decodedBytes;
    private long batches;
    private long lastByteWanted = Long.MAX_VALUE;
    private boolean mayHaveMore;
    private boolean isAtEndOfStream;
    private boolean isDiscarding;

    RequestDecoder(Codec codec, Consumer<Collection<Codec.Request>> onBatch, Consumer<String> onBadMessage) {
        this.codec = codec;
        this.onBatch = onBatch;
        this.onBadMessage = onBadMessage;
    }

    void add(ByteBuf buffer) {
        if (isDiscarding) {
            buffer.release();
        } else {
            mayHaveMore = !buffer.isWritable();
            buffers.add(buffer);
            receivedBytes += buffer.readableBytes();
        }
    }

    /** The next message; null if it has not all arrived, or memory for it must be waited for. */
    Codec.@Nullable Request next(MemoryAccount memory) {
        return next(memory, MAX_REQUESTS_AHEAD);
    }

    /** The same, and the messages behind it stay {@link #undecoded}. */
    Codec.@Nullable Request nextAlone(MemoryAccount memory) {
        return next(memory, 1);
    }

    private Codec.@Nullable Request next(MemoryAccount memory, int maxRequests) {
        if (batch.isEmpty() && !buffers.isEmpty()) {
            decodeBatch(memory, maxRequests);
        }
        Codec.Request request = batch.poll();
        if (batch.isEmpty()) {
            batchBytes = 0;
        }
        return request;
    }

    /** The input, if it begins with a message and no earlier one is waiting; else null. */
    @Nullable
    ByteBuf undecoded() {
        return batch.isEmpty() && lastByteWanted == Long.MAX_VALUE && !codec.isMidMessage() && !codec.awaitsReply()
                ? buffers.peek()
                : null;
    }

    /** Takes whole messages from the start of {@link #undecoded}. */
    void skip(int bytes) {
        batches++;
        decodedBytes += bytes;
        if (!buffers.element().skipBytes(bytes).isReadable()) {
            buffers.remove().release();
        }
    }

    /** The client will send no more. What it has sent still counts. */
    void endOfStream() {
        isAtEndOfStream = true;
    }

    /** Takes no message that has not begun to arrive. */
    void stopAfterWhatHasBegun() {
        lastByteWanted = Math.min(lastByteWanted, receivedBytes);
    }

    /** Drops all input, now and in future. */
    void discard() {
        discardBytes();
        batch.clear();
        batchBytes = 0;
    }

    boolean isFinished() {
        return batch.isEmpty() && hasNoMoreToDecode();
    }

    boolean isAtEndOfStream() {
        return isAtEndOfStream;
    }

    /** Whether the last read filled its buffer, so that more is probably waiting in the socket. */
    boolean mayHaveMore() {
        return mayHaveMore;
    }

    boolean wantsInput() {
        return buffers.isEmpty() && batch.isEmpty();
    }

    boolean isMidMessage() {
        return !isDiscarding && codec.isMidMessage();
    }

    long progress() {
        return batches + decodedBytes / StallDetector.PROGRESS_BYTES;
    }

    long heldBytes() {
        return receivedBytes - decodedBytes + codec.bufferedBytes() + batchBytes;
    }

    private void decodeBatch(MemoryAccount memory, int maxRequests) {
        try {
            while (!buffers.isEmpty()
                    && batch.size() < maxRequests
                    && batchBytes <= Peers.SMALL_BYTES
                    && !hasNoMoreToDecode()
                    && !codec.awaitsReply()
                    && (codec.bufferedBytes() <= Peers.SMALL_BYTES || (batch.isEmpty() && memory.tryGrow(0)))) {
                decodeFrom(buffers.element());
            }
        } catch (FrameException e) {
            onBadMessage.accept(Text.causeOf(e));
            discardBytes();
        }
        if (!batch.isEmpty()) {
            batches++;
        }
        if (batch.size() > 1) {
            onBatch.accept(batch);
        }
    }

    private void decodeFrom(ByteBuf in) throws FrameException {
        long buffered = codec.bufferedBytes();
        int start = in.readerIndex();
        Codec.Request request = codec.decode(in);
        int read = in.readerIndex() - start;
        decodedBytes += read;
        if (!in.isReadable()) {
            buffers.remove().release();
        }
        if (request != null) {
            batch.add(request);
            // The keys of a multi command take more memory than they took on the wire.
            batchBytes += request.command() instanceof Command.Compound multi
                    ? Math.max(multi.sizeInBytes(), buffered + read)
                    : buffered + read;
        }
    }

    private boolean hasNoMoreToDecode() {
        return isDiscarding
                || (isAtEndOfStream && buffers.isEmpty())
                || (decodedBytes >= lastByteWanted && !codec.isMidMessage());
    }

    private void discardBytes() {
        isDiscarding = true;
        buffers.forEach(ByteBuf::release);
        buffers.clear();
        codec.abandon();
        decodedBytes = receivedBytes;
    }
}
