package io.shardcache.link;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RequestWriter;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.text.Text;
import org.jspecify.annotations.Nullable;

/** One open connection to a node: requests out, frames in. Any fault in reading closes it. */
final class NodeConnection extends ChannelInboundHandlerAdapter {
    /** Whoever uses the connection at the moment. */
    interface Listener {
        void onFrame(Frame frame) throws FrameException;

        /** The reason reads on from the node's address, as in "closed the connection". */
        void onClosed(String reason);

        default void onOutputDrained() {}
    }

    /** Whose server is at the other end. With a fixed stock dialect, it is asked only once that matters. */
    enum Server {
        UNKNOWN,
        BEING_ASKED,
        OURS,
        STOCK;

        static Server of(Reply stats) {
            return stats instanceof Reply.Blob text
                            && StatsText.parse(text.bytes()).containsKey(StatsText.NATIVE_DIALECT)
                    ? OURS
                    : STOCK;
        }
    }

    Server server = Server.UNKNOWN;

    final Dialect dialect;
    final FrameDecoder decoder;
    /** Learned from a native node. */
    Reply.Welcome welcome = new Reply.Welcome(Limits.VALUE_BYTES_CEILING, Features.NONE, 0, 0);

    /** Whether the node knows itself by another address than the one that was dialled. */
    boolean hasOtherName;

    private final LinkOptions options;
    private final ChannelOutput output;
    private final FrameWriter writer;
    private @Nullable Listener listener;
    private @Nullable String closeReason;
    private long lastHeardNanos;

    private NodeConnection(ChannelHandlerContext socket, Dialect dialect, LinkOptions options) {
        this.dialect = dialect;
        this.options = options;
        decoder = new FrameDecoder(
                Limits.REPLIES, options.secret(), dialect == Dialect.FLAT ? Version2.FLAT : Version2.CHUNKED);
        output = new ChannelOutput(socket, this::written);
        writer = new FrameWriter(output, options.secret());
        lastHeardNanos = options.ticker().read();
    }

    static NodeConnection open(ChannelHandlerContext socket, Dialect dialect, LinkOptions options) {
        NodeConnection wire = new NodeConnection(socket, dialect, options);
        wire.output.intercept(wire);
        Channel channel = wire.output.channel();
        // A failed write closes the channel in the middle of the caller's work, so tell it afterwards.
        channel.closeFuture()
                .addListener(closed -> channel.eventLoop().execute(() -> wire.close("closed the connection")));
        return wire;
    }

    private void written() {
        if (listener != null && closeReason == null && !output.isFull()) {
            listener.onOutputDrained();
        }
    }

    void listen(Listener listener) {
        this.listener = listener;
        if (closeReason != null) {
            listener.onClosed(closeReason);
        }
    }

    void write(Envelope envelope, Command command) {
        // Only chunked signing lets a streamed reply be trusted piece by piece.
        boolean isStreamed = command.opcode() == Opcode.GET_ASYNC || command.opcode() == Opcode.GET_INDEX;
        Signing signing = options.secret() == null ? Signing.NONE : isStreamed ? Signing.CHUNKED : Signing.SIMPLE;
        RequestWriter.write(writer, dialect, signing, envelope, FlatRanges.asSent(dialect, command));
    }

    void flush() {
        output.flush();
    }

    boolean canWrite() {
        return !output.isFull() && output.channel().isActive();
    }

    long lastHeardNanos() {
        return lastHeardNanos;
    }

    void setReading(boolean reading) {
        lastHeardNanos = options.ticker().read();
        output.channel().config().setAutoRead(reading);
    }

    void close(String reason) {
        if (closeReason == null) {
            closeReason = reason;
            output.close();
            if (listener != null) {
                listener.onClosed(reason);
            }
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) throws FrameException {
        ByteBuf in = (ByteBuf) message;
        try {
            lastHeardNanos = options.ticker().read();
            for (Frame frame; closeReason == null && (frame = decoder.decode(in)) != null; ) {
                requireNonNull(listener).onFrame(frame);
            }
        } finally {
            in.release();
        }
    }

    /** Netty sends errors here too. After any, the next reply might be taken for another request's. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        close((cause instanceof FrameException ? "sent " : "broke the connection: ") + Text.causeOf(cause));
    }
}
