package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.DuplexChannel;
import io.shardcache.engine.Peers;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.engine.metrics.Event;
import io.shardcache.link.ChannelOutput;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetSocket;
import java.io.IOException;
import java.net.SocketAddress;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's socket. It reads only while its pipeline takes requests, and the pipeline takes them only while the
 * client takes replies. All its work happens in {@link #work}, which ends with one flush.
 */
final class Connection extends ChannelInboundHandlerAdapter implements LongRequest.Host {
    private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
    private static final LogThrottle FAULTS = new LogThrottle();
    private static final LogThrottle DENIALS = new LogThrottle();
    /** Closing a socket with unread input resets it, and the client would lose replies that it has not read yet. */
    private static final long LINGER_MILLIS = 1000;

    /** Says what a connection that is closed at once does: the request had no effect, and another node may be tried. */
    private static final Reply NO_ROOM = new Reply.Failure(ErrorCode.UNREACHABLE, Admission.REFUSAL);

    private final CodecListener listener;
    private final Admission admission;
    private final Channel channel;
    final RequestDecoder decoder;
    final ChannelOutput output;
    final Codec codec;
    private final MemoryAccount memory;
    final Pipeline pipeline;
    private final StallDetector inputWatch = new StallDetector();
    private final StallDetector outputWatch = new StallDetector();
    private final Runnable scheduledTurn = this::takeScheduledTurn;

    private final Runnable turnInLine = this::takeTurnInLine;

    boolean isFromNode;

    /** Until then it may be a probe, or carry the cluster's own messages, and waits behind no client. */
    private boolean usesKeys;

    private boolean isInLine;

    private long buffersWritten;
    private boolean hasSaidHello;
    private boolean isTurnScheduled;
    private boolean isYielding;
    private boolean waitsForOutput;
    private boolean isReading = true;
    private boolean isDraining;
    private boolean isEnding;
    private boolean isLingering;
    private boolean isClosed;

    Connection(CodecListener listener, NetSocket socket, Admission admission) {
        this.listener = listener;
        this.admission = admission;

        output = new ChannelOutput(((NetSocketInternal) socket).channelHandlerContext(), this::written);
        channel = output.channel();
        codec = listener.protocol.codecs().apply(output);
        decoder = new RequestDecoder(
                codec,
                listener::prefetch,
                reason -> listener.guard.closing(Event.BAD_MESSAGES, channel.remoteAddress(), reason));

        memory = listener.budgets.newAccount(this::heldBytes, channel.eventLoop(), this::wake, listener.ticker);
        pipeline = new Pipeline(this, listener, codec.keepsOrder(), memory);
    }

    void open() {
        channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        output.intercept(this);
        channel.closeFuture().addListener(closed -> channel.eventLoop().execute(this::closed));
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        decoder.add((ByteBuf) message);
        takeTurn();
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        // Vert.x saw none of the input, so it has nothing to complete.
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelInputShutdownEvent) {
            decoder.endOfStream();
            takeTurn();
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        fail(cause);
    }

    /** Asks for a turn, once the event loop has handled its other input. */
    @Override
    public void wake() {
        if (!isTurnScheduled) {
            isTurnScheduled = true;
            channel.eventLoop().execute(scheduledTurn);
        }
    }

    @Override
    public boolean canWrite() {
        if (output.heldBytes() <= Peers.SMALL_BYTES || !(output.isFull() || memory.isScarce()) || mayBufferMore()) {
            return true;
        }
        waitsForOutput = true;
        return false;
    }

    @Override
    public MemoryAccount memory() {
        return memory;
    }

    @Nullable
    SocketAddress client() {
        return channel.remoteAddress();
    }

    /** Starts no other request until the event loop has looked at its other sockets, which it may not do between two plain tasks. */
    void yieldTurn() {
        isYielding = true;
        channel.eventLoop()
                .schedule(
                        () -> {
                            isYielding = false;
                            takeTurn();
                        },
                        0,
                        MILLISECONDS);
    }

    /** Whether something has arrived that the pipeline has not taken. */
    boolean hasInput() {
        return !decoder.wantsInput();
    }

    boolean isYielding() {
        return isYielding;
    }

    void onHello(Command.Hello hello) {
        hasSaidHello = true;
        isFromNode = hello.fromNode();
        if (isFromNode) {
            memory.moveTo(listener.budgets.peerBudget);
        }
    }

    @Override
    public void endAfterWrittenReplies() {
        decoder.discard();
        pipeline.stop();
    }

    /** Answers the requests that have begun to arrive, then closes. */
    void drain() {
        isDraining = true;
        decoder.stopAfterWhatHasBegun();
        wake();
    }

    /** Closes the connection if the client has stalled for too long. */
    void inspect(long now) {
        pipeline.inspect(now);
        long inputStall = inputWatch.stalledNanos(
                now, decoder.isMidMessage() && (decoder.wantsInput() || memory.isWaiting()), decoder.progress());
        long outputStall = outputWatch.stalledNanos(now, output.heldBytes() > 0, buffersWritten);
        long limit = listener.options.stallTimeout().toNanos();
        long shortLimit = listener.guard.maxWaitNanos(memory);
        if (outputStall >= shortLimit || inputStall >= (memory.isWaiting() ? limit : shortLimit)) {
            listener.guard.closing(
                    Event.STALLED_CONNECTIONS,
                    channel.remoteAddress(),
                    outputStall >= shortLimit ? "replies left unread" : "a half-sent message");
            abort();
        }
    }

    void abort() {
        endAfterWrittenReplies();
        output.close();
    }

    private boolean mayBufferMore() {
        return codec.buffersReplies()
                && output.heldBytes() < listener.options.limits().maxBatchBytes()
                && !memory.isScarce()
                && memory.tryGrow(0);
    }

    private void takeScheduledTurn() {
        isTurnScheduled = false;
        takeTurn();
    }

    private void takeTurn() {
        if (!usesKeys) {
            work();
        } else if (!isInLine) {
            isInLine = true;
            listener.turns.run(turnInLine);
        } else if (isReading && !decoder.wantsInput()) {
            isReading = false;
            channel.config().setAutoRead(false);
        }
    }

    private void takeTurnInLine() {
        isInLine = false;
        work();
    }

    private void work() {
        if (isClosed) {
            // Forwarded values and unwritten buffers outlast the connection, and count until they are gone.
            memory.report(true);
            return;
        }
        try {
            listener.timer.beginTurn();
            serve();
            if (!isEnding && decoder.isFinished() && pipeline.isIdle()) {
                end();
            }
            output.flush();
            listener.timer.endTurn(this);
            memory.report(output.heldBytes() <= Peers.SMALL_BYTES);
            if (isReading != decoder.wantsInput()) {
                isReading = !isReading;
                channel.config().setAutoRead(isReading);
            }
            if (isEnding && output.heldBytes() == 0) {
                linger();
            }
        } catch (RuntimeException | OutOfMemoryError e) {
            fail(e);
        }
    }

    private void serve() {
        while (pipeline.advance()) {
            if (servePlainRequests()) {
                continue;
            }
            Codec.Request request = decoder.next(memory);
            if (request == null) {
                if (!decoder.mayHaveMore()) {
                    pipeline.caughtUp();
                }
                return;
            }
            accept(request);
        }
    }

    private void accept(Codec.Request request) {
        Reply.Failure refusal = codec.access().check(request.command(), listener.counters);
        if (refusal != null) {
            SocketAddress client = channel.remoteAddress();
            DENIALS.log(leftOut -> LOG.warn("Refusing {}: {}{}", client, refusal.reason(), leftOut));
            pipeline.accept(Codec.Request.answered(request.encoder(), refusal));
            return;
        }
        usesKeys = usesKeys || isOnKeys(request.command());
        if (admission.isProvisional()) {
            acceptProvisionally(request);
        } else {
            pipeline.accept(request);
        }
    }

    /** Returns whether there were any. */
    private boolean servePlainRequests() {
        FastPath fastPath = listener.fastPath;
        if (fastPath == null || !usesKeys || admission.isProvisional()) {
            return false;
        }
        ByteBuf in = decoder.undecoded();
        PlainFormat format = in == null ? null : codec.plainFormat();
        return in != null && format != null && pipeline.letsReadsPass() && fastPath.serve(in, format, this);
    }

    /** For a request that the fast path has declined. Returns whether that may go on with the next. */
    boolean takeOneIntoPipeline() {
        Codec.Request request = decoder.nextAlone(memory);
        if (request == null) {
            return false;
        }
        accept(request);
        return pipeline.advance() && pipeline.letsReadsPass();
    }

    private void acceptProvisionally(Codec.Request request) {
        admission.closeWith(this::drain);
        if (request.command() instanceof Command.Hello hello && hello.fromNode()) {
            admission.admitAsNode();
        }
        if (!isOnKeys(request.command()) || admission.admitAsClient()) {
            pipeline.accept(request);
            return;
        }
        // This client has been welcomed. Without an answer and a close notice, it would hold its writes to be in doubt.
        if (hasSaidHello) {
            pipeline.accept(Codec.Request.answered(request.encoder(), NO_ROOM));
        }
        decoder.discard();
        isDraining = true;
    }

    private static boolean isOnKeys(Command command) {
        return command instanceof Command.Keyed
                || command instanceof Command.Compound
                || command instanceof Command.OnShard
                || command instanceof Command.Dump
                || command instanceof Command.Purge
                || command.opcode() == Opcode.GET_INDEX;
    }

    private void written() {
        buffersWritten++;
        if (waitsForOutput || isEnding || memory.isCharged()) {
            waitsForOutput = false;
            wake();
        }
    }

    private void end() {
        isEnding = true;
        if (isDraining && !pipeline.isStopped()) {
            codec.announceClose();
        }
        decoder.discard();
    }

    private void linger() {
        if (decoder.isAtEndOfStream()) {
            output.close();
        } else if (!isLingering) {
            isLingering = true;
            ((DuplexChannel) channel).shutdownOutput();
            channel.eventLoop().schedule(this::abort, LINGER_MILLIS, MILLISECONDS);
        }
    }

    /** After a fault in mid-reply, no later byte could be trusted. */
    private void fail(Throwable cause) {
        // Netty wraps a broken TLS record.
        if (!(cause instanceof IOException || cause.getCause() instanceof SSLException)) {
            SocketAddress client = channel.remoteAddress();
            FAULTS.log(leftOut -> LOG.error("Closing the connection from {}{}", client, leftOut, cause));
        }
        abort();
    }

    private void closed() {
        isClosed = true;
        abort();
        memory.report(true);
        listener.closed(this);
    }

    private long heldBytes() {
        return decoder.heldBytes() + pipeline.heldBytes() + output.heldBytes();
    }
}
