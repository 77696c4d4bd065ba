package io.shardcache.engine;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shardcache.engine.segment.TailWaiters;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.store.Key;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A read that may wait at a segment's tail. It first reads without waiting. If that finds nothing, it keeps the empty reply, and waits to be woken
 * by the store, or has the owner wait. The empty reply is sent when the time is up, or when the wait would hold up another request.
 */
final class TailRead {
    private static final Reply TOO_MANY =
            new Reply.Failure(ErrorCode.BUSY, TailWaiters.MAX + " reads are waiting at this node already");

    private final Router router;
    private final SegmentCommand.Read read;
    private final Key header;
    private final int hops;
    private final int maxReplyBytes;
    private final Responder responder;
    private final long waitsUntil;
    private final AtomicBoolean hasChanged = new AtomicBoolean();
    private final Runnable wake = this::wake;

    private boolean isRegistered;
    private @Nullable SegmentRequest underWay;
    private boolean isWaiting;
    private Runnable cancelTimer = () -> {};
    private boolean isAnswered;

    TailRead(Router router, SegmentCommand.Read read, int hops, int maxReplyBytes, Responder responder) {
        this.router = router;
        this.read = read;
        this.hops = hops;
        this.maxReplyBytes = maxReplyBytes;
        this.responder = responder;
        header = StoreCommands.keyOf(read);
        waitsUntil = router.loop.nanos() + Math.min(MILLISECONDS.toNanos(read.waitMillis()), router.timeoutNanos / 2);
    }

    void start() {
        // Before the first look, so that no change can come in between.
        isRegistered = router.segments.waiters.add(header, wake);
        ask(0);
    }

    private void ask(int waitMillis) {
        hasChanged.set(false);
        SegmentRequest request = new SegmentRequest(
                router, read.waiting(waitMillis), hops, maxReplyBytes, reply -> onReply(reply, waitMillis > 0));
        underWay = request;
        request.attempt();
    }

    private void onReply(Reply reply, boolean hasWaited) {
        boolean wasForwarded = requireNonNull(underWay).wasForwarded;
        underWay = null;
        long nanosLeft = waitsUntil - router.loop.nanos();
        boolean isEmpty =
                reply instanceof Reply.Segment segment && segment.offset() == segment.length() && !segment.isSealed();
        if (isAnswered || !isEmpty || nanosLeft <= 0 || !isRegistered || (hasWaited && wasForwarded)) {
            answer(isEmpty && !isRegistered ? TOO_MANY : reply);
            return;
        }
        if (!isWaiting) {
            isWaiting = true;
            cancelTimer = router.loop.schedule(() -> answer(reply), nanosLeft);
            responder.waits(() -> answer(reply));
        }
        if (wasForwarded && !isAnswered) {
            ask((int) NANOSECONDS.toMillis(nanosLeft) + 1);
        } else {
            lookAgainIfChanged();
        }
    }

    /** Any thread may call this. */
    private void wake() {
        if (!hasChanged.getAndSet(true)) {
            router.loop.execute(this::lookAgainIfChanged);
        }
    }

    private void lookAgainIfChanged() {
        if (!isAnswered && underWay == null && hasChanged.get()) {
            ask(0);
        }
    }

    private void answer(Reply reply) {
        // A read that still waits at another node goes on counting, so that those are bounded too.
        if (underWay == null) {
            router.segments.waiters.remove(header, wake);
        }
        if (!isAnswered) {
            isAnswered = true;
            cancelTimer.run();
            responder.reply(reply);
        }
    }
}
