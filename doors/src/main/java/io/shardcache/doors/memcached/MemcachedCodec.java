package io.shardcache.doors.memcached;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.connection.PartialInput;
import io.shardcache.doors.connection.PlainFormat;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.FrameWriter;
import org.jspecify.annotations.Nullable;

/** One connection of a memcached client. Its first byte tells which protocol it speaks. */
final class MemcachedCodec implements Codec {
    /** One of the two protocols. */
    interface Parser {
        /** As {@link Codec#decode}. The input has at least a byte, which is not one to skip. */
        @Nullable
        Request decode(ByteBuf in);

        /** Whether it has read the head of a request, and not the rest. */
        boolean isBetweenParts();

        /** See {@link Codec#plainFormat}. */
        default @Nullable PlainFormat plainFormat() {
            return null;
        }
    }

    final MemcachedServer server;
    final WorkerParts worker;
    final FrameWriter.Output output;
    final PartialInput input = new PartialInput();

    private @Nullable Parser parser;
    private boolean isClosing;

    MemcachedCodec(MemcachedServer server, WorkerParts worker, FrameWriter.Output output) {
        this.server = server;
        this.worker = worker;
        this.output = output;
    }

    @Override
    public @Nullable Request decode(ByteBuf in) {
        if (isClosing) {
            in.skipBytes(in.readableBytes());
        }
        if (!input.skip(in)) {
            return null;
        }
        if (parser == null) {
            parser = in.getUnsignedByte(in.readerIndex()) == BinaryHeader.REQUEST
                    ? new BinaryParser(this)
                    : new TextParser(this);
        }
        return parser.decode(in);
    }

    @Override
    public long bufferedBytes() {
        return input.size();
    }

    @Override
    public boolean isMidMessage() {
        return input.isUnderWay() || (parser != null && parser.isBetweenParts());
    }

    @Override
    public void abandon() {
        isClosing = true;
        parser = null;
        input.clear();
    }

    @Override
    public boolean keepsOrder() {
        return true;
    }

    @Override
    public @Nullable PlainFormat plainFormat() {
        return parser == null ? null : parser.plainFormat();
    }

    /** A request that needs no key. */
    static Request answer(Runnable reply) {
        return answer(reply, Reply.Status.OK, true);
    }

    static Request refuse(Runnable reply) {
        return answer(reply, new Reply.Failure(ErrorCode.BAD_REQUEST, "the request is refused"), true);
    }

    /** Reads nothing more, and closes the connection after this reply. */
    Request close(boolean isFault, Runnable reply) {
        if (isFault) {
            worker.counters().count(Event.BAD_MESSAGES);
        }
        abandon();
        return answer(reply, Reply.Status.OK, false);
    }

    private static Request answer(Runnable write, Reply answer, boolean goesOn) {
        return Request.answered(
                (command, reply) -> {
                    write.run();
                    return goesOn;
                },
                answer);
    }
}
