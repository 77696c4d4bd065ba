package io.shardcache.link;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledFuture;
import org.jspecify.annotations.Nullable;

/**
 * One streamed read, of a value or an index. It has a connection of its own, so that a slow consumer holds up nobody
 * else, and reads no further while the consumer is busy.
 */
public final class Transfer implements NodeConnection.Listener, FrameDecoder.Tap {
    private static final long TICK_MILLIS = 50;

    /** Takes the pieces in order, on a worker thread, and may block. */
    public interface Sink {
        void accept(byte[] piece) throws IOException, FrameException;
    }

    private final Dialer dialer;
    private final Address address;
    private final Command command;
    private final Sink sink;
    private final Executor workers;
    private final CompletableFuture<Reply> result = new CompletableFuture<>();
    private @Nullable NodeConnection wire;
    private CompletableFuture<?> consumed = CompletableFuture.completedFuture(true);
    private int piecesWaiting;
    private boolean hasData;
    private boolean hasEnded;

    private Transfer(Dialer dialer, Address address, Command command, Sink sink, Executor workers) {
        this.workers = workers;
        this.dialer = dialer;
        this.address = address;
        this.command = command;
        this.sink = sink;
    }

    /**
     * Gives OK, MISSING or a failure, once the sink is no longer in use. The future fails with what the sink throws.
     *
     * @param maxWait how long the node may keep the transfer waiting at any one point
     */
    public static CompletableFuture<Reply> run(
            Dialer dialer, Address address, Command command, Duration maxWait, Sink sink, Executor workers) {
        return new Transfer(dialer, address, command, sink, workers).start(maxWait.toNanos());
    }

    private CompletableFuture<Reply> start(long maxWait) {
        long startedAt = dialer.options.ticker().read();
        ScheduledFuture<?> timer = dialer.loop.scheduleWithFixedDelay(
                () -> {
                    long since = wire == null ? startedAt : wire.lastHeardNanos();
                    if (piecesWaiting == 0 && dialer.options.ticker().read() - since >= maxWait) {
                        onClosed("did not answer in time");
                    }
                },
                TICK_MILLIS,
                TICK_MILLIS,
                MILLISECONDS);
        dialer.dial(address).whenComplete((open, failure) -> {
            if (failure == null) {
                request(open);
            } else {
                end(new Reply.Failure(ErrorCode.UNREACHABLE, Text.causeOf(Stages.unwrap(failure))));
            }
        });
        return result.whenComplete((reply, failure) -> timer.cancel(false));
    }

    private void request(NodeConnection open) {
        wire = open;
        open.decoder.tap(this);
        open.listen(this);
        if (hasEnded) {
            open.close("answered too late");
        } else {
            open.write(Envelope.NONE, command);
            open.flush();
        }
    }

    @Override
    public boolean wants(int header, int index, byte[][] earlierRecords) {
        return ReplyReader.isBulkRecord(command.opcode(), requireNonNull(wire).dialect, header, index, earlierRecords);
    }

    @Override
    public void accept(byte[] piece) {
        if (piece.length == 0) {
            return;
        }
        NodeConnection open = requireNonNull(wire);
        hasData = true;
        piecesWaiting++;
        open.setReading(false);
        consumed = consumed.thenRunAsync(() -> consume(piece), workers)
                .whenCompleteAsync(
                        (done, failure) -> {
                            if (failure != null) {
                                open.close("was abandoned");
                            } else if (--piecesWaiting == 0) {
                                open.setReading(true);
                            }
                        },
                        dialer.loop);
    }

    private void consume(byte[] piece) {
        try {
            sink.accept(piece);
        } catch (IOException | FrameException e) {
            throw new CompletionException(e);
        }
    }

    @Override
    public void onFrame(Frame frame) throws FrameException {
        Reply reply = ReplyReader.read(command, frame);
        if (reply instanceof Reply.Value value) {
            accept(value.bytes().array());
        } else if (reply instanceof Reply.Blob blob) {
            accept(blob.bytes());
        }
        boolean isMiss = reply == Reply.Status.MISSING && !hasData;
        end(isMiss || reply instanceof Reply.Failure ? reply : Reply.Status.OK);
    }

    @Override
    public void onClosed(String reason) {
        end(new Reply.Failure(ErrorCode.UNAVAILABLE, address + " " + reason));
    }

    private void end(Reply reply) {
        if (!hasEnded) {
            hasEnded = true;
            consumed.whenComplete((done, failure) -> {
                if (failure == null) {
                    result.complete(reply);
                } else {
                    result.completeExceptionally(failure);
                }
            });
            if (wire != null) {
                wire.close("has been read");
            }
        }
    }
}
