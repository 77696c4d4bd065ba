package io.shardcache.client;

import io.shardcache.link.Stages;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;

/** The calls on one segment, and how long its readers and writers repeat them. Thread-safe. */
final class SegmentCalls {
    static final long RETRY_MILLIS = 20;
    static final String GONE = "it was deleted, has expired or was evicted";

    /** Far longer than a failover or a migration's switch takes. */
    private static final Duration MIN_PATIENCE = Duration.ofSeconds(30);

    final Dispatcher dispatcher;
    final byte[] key;
    final Duration timeout;
    private final String name;

    SegmentCalls(Dispatcher dispatcher, Duration timeout, String name) {
        this.dispatcher = dispatcher;
        this.timeout = timeout;
        this.name = name;
        key = SegmentCommand.checkName(Commands.utf8(name));
    }

    /** Never completes exceptionally: a failure is a reply too. */
    CompletableFuture<Reply> send(SegmentCommand command) {
        Duration wait =
                command instanceof SegmentCommand.Read read ? Duration.ofMillis(read.waitMillis()) : Duration.ZERO;
        return dispatcher
                .call(null, command, timeout.plus(wait), reply -> reply)
                .exceptionally(refusal -> Stages.unwrap(refusal) instanceof NotAppliedException known
                                && known.reason() == NotAppliedException.Reason.BUSY
                        ? new Reply.Failure(ErrorCode.BUSY, Text.causeOf(known))
                        : Dispatcher.CLOSED);
    }

    /** Waits for the reply to a command that is safe to repeat, and repeats it while it fails for the moment. */
    Reply await(CompletableFuture<Reply> first, Supplier<CompletableFuture<Reply>> again) throws IOException {
        IoThread.checkMayBlock();
        long since = now();
        try {
            for (Reply reply = first.get(); ; reply = again.get().get()) {
                if (!(reply instanceof Reply.Failure failure)) {
                    return reply;
                } else if (!failure.code().isTransient() || hasWaitedTooLong(since)) {
                    throw failed(failure);
                }
                Thread.sleep(RETRY_MILLIS);
            }
        } catch (InterruptedException e) {
            throw interrupted();
        } catch (ExecutionException e) {
            throw new IllegalStateException("a call on a segment has thrown", e);
        }
    }

    Reply call(SegmentCommand command) throws IOException {
        return await(send(command), () -> send(command));
    }

    long now() {
        return dispatcher.ticker.read();
    }

    boolean hasWaitedTooLong(long since) {
        return now() - since > Math.max(MIN_PATIENCE.toNanos(), timeout.toNanos());
    }

    SegmentException failed(Reply.Failure failure) {
        return failed(
                switch (failure.code()) {
                    case GONE -> SegmentException.Reason.GONE;
                    case SEALED -> SegmentException.Reason.SEALED;
                    case FENCED -> SegmentException.Reason.FENCED;
                    case FULL -> SegmentException.Reason.FULL;
                    case UNSUPPORTED -> SegmentException.Reason.UNSUPPORTED;
                    default ->
                        failure.code().isTransient()
                                ? SegmentException.Reason.UNAVAILABLE
                                : SegmentException.Reason.REFUSED;
                },
                failure.reason());
    }

    SegmentException failed(SegmentException.Reason reason, String why) {
        return new SegmentException(reason, "segment " + Text.quote(name) + ": " + why);
    }

    static InterruptedIOException interrupted() {
        Thread.currentThread().interrupt();
        return new InterruptedIOException("interrupted while waiting for a segment");
    }
}
