package io.shardcache.replica;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.Copy;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.stream.Window;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The primary's stream to one other replica: pings, blocks within a window, and a full copy if that replica needs one.
 *
 * <p>A full copy is no separate transfer. The replica empties itself and takes the stream from some position on, while a
 * scan adds each entry to that same stream. Entries and later changes thus arrive in the right order, and a cut link
 * resumes from a position like any other.
 */
final class BackupStream {
    private static final Logger LOG = LoggerFactory.getLogger(BackupStream.class);

    private static final int TIMEOUTS_BETWEEN_FAILED_COPIES = 15;

    /** When a term begins, a backup usually learns of it a moment after its primary, and the shard should not wait a whole tick for that. */
    private static final Duration QUICK_RETRY = Duration.ofMillis(3);

    private static final int MAX_QUICK_RETRIES = 16;

    final Address address;

    private final ReplicaContext context;

    private final long shardId;
    private final int term;
    private final Runnable onProgress;
    private final Runnable onRefused;
    private final Window window = new Window();
    private final HeldLease lease;
    private final FullCopyScan scan;

    /** Null until it has answered. */
    private @Nullable Copy copy;

    private long newestRequestAnswered = -1;
    private long requests;
    private int epoch;
    private long heardAt;
    private long progressAt;
    private long timerStartedAt;
    private boolean hasEnded;
    private boolean isRefused;
    private int quickRetries;

    private long synced;
    private long syncTo;
    private boolean hasAnswered;
    private boolean isLeaving;

    private boolean isStreaming;
    /** Why the stream cannot go on from where the replica is. */
    private @Nullable String fullCopyReason;

    private boolean isOutOfMemory;

    private long noCopyBefore;
    private boolean isWhole;
    private long wholeSince;
    private long fullCopyStart = Ack.NO_COPY;

    BackupStream(
            ReplicaContext context,
            CopyThrottle throttle,
            long shardId,
            int term,
            Address address,
            Runnable onProgress,
            Runnable onRefused) {
        this.onRefused = onRefused;
        scan = new FullCopyScan(context, throttle, onProgress);
        lease = new HeldLease(context.options());
        this.context = context;
        this.shardId = shardId;
        this.term = term;
        this.address = address;
        this.onProgress = onProgress;
        timerStartedAt = context.now();
    }

    @Nullable
    Copy copy() {
        return copy;
    }

    /** Whether this is that copy, and it holds a prefix of the stream. */
    boolean isWhole(Copy wanted) {
        return wanted.equals(copy) && isStreaming && isWhole;
    }

    long acknowledged() {
        return window.acknowledged();
    }

    /** Up to where its stream would survive a loss of power. */
    long synced() {
        return synced;
    }

    /** The next pings ask for that. */
    void syncTo(long position) {
        syncTo = Math.max(syncTo, position);
    }

    long leaseUntil() {
        return lease.until();
    }

    boolean isLeaving() {
        return isLeaving;
    }

    /** Whether the stream must be kept for it. */
    boolean isFollowing() {
        return isStreaming && isHeard() && !isStuck();
    }

    /**
     * Whether it is within a window of the end, or has been whole for a time-out without getting there. It must know
     * this epoch: it may have had itself dropped because it is leaving, or be about to learn that it was let go.
     */
    boolean isReadyToJoin(int currentEpoch) {
        long now = context.now();
        return isFollowing()
                && isWhole
                && !isLeaving
                && epoch == currentEpoch
                && lease.until() > now
                && (context.backlog().end() - acknowledged() <= Window.BYTES
                        || now - wholeSince > context.options().timeoutNanos());
    }

    /** Why that copy can no longer count as in sync; null if it can. */
    @Nullable
    String faultOf(Copy expected) {
        if (copy != null && !copy.equals(expected)) {
            return "it has restarted";
        }
        if (fullCopyReason != null) {
            return fullCopyReason;
        }
        if (isRefused) {
            return "it refuses connections";
        }
        if (context.hasFailed(expected, context.now() - Math.max(heardAt, timerStartedAt))) {
            return "it does not answer";
        }
        if (context.now() - Math.max(lease.refusedSince(), timerStartedAt)
                > context.options().timeoutNanos()) {
            return "it grants no lease";
        }
        return isStreaming && isStuck() ? "it answers, but takes no changes" : null;
    }

    /** This node was paused, so the silence until now is not the other's fault. */
    void restartFailureTimer() {
        timerStartedAt = context.now();
    }

    /** The primary's term is over, so no more leases may be asked for. */
    void end() {
        hasEnded = true;
    }

    CatchUp catchUp() {
        String fault = !isHeard() ? "it does not answer" : faultOf(requireNonNull(copy));
        boolean isTimerYoung =
                context.now() - timerStartedAt < context.options().timeoutNanos();
        return new CatchUp(
                address,
                scan.entriesCopied(),
                scan.bytesCopied(),
                isTimerYoung ? null : fault,
                fullCopyReason != null && isOutOfMemory);
    }

    void ping() {
        if (hasEnded) {
            return;
        }
        long askedAt = context.now();
        // Over a link that works one way, a lease would be of no use, and the backup would have to wait it out.
        long length = isHeardWithin(lease.length()) ? lease.length() : 0;
        // A stuck disk may hold up this node's map thread too, so it is left to the backups to replace the primary.
        boolean isOfUse = length > 0 && !context.isDiskStalled();
        long number = requests++;
        Request ping = new Request.Ping(
                term,
                length,
                context.backlog().end(),
                isOfUse,
                syncTo,
                context.stamps().latest());
        context.ask(address, Environment.Lane.PING, ping.toBytes(shardId), ack -> {
            boolean wasRefused = isRefused;
            boolean wasUnheard = !isHeardWithin(lease.length());
            isRefused = ack == null && context.wasRefused(address);
            if (ack != null && length > 0) {
                lease.answered(ack.isAccepted(), context.now());
            }
            if (isRefused && !wasRefused) {
                onRefused.run();
            } else if (ack != null && take(ack, number)) {
                lease.granted(askedAt, length, context.now());
                window.resume();
                onProgress.run();
                if (length == 0 && wasUnheard) {
                    ping();
                }
            } else if (ack != null && !hasAnswered && ++quickRetries <= MAX_QUICK_RETRIES) {
                context.environment().schedule(this::ping, QUICK_RETRY);
            }
        });
    }

    /** Starts a full copy if it needs one. It must not be counted as in sync. */
    void startFullCopyIfNeeded() {
        if (fullCopyReason != null && isHeard() && !isLeaving && context.now() >= noCopyBefore) {
            LOG.info("Sending {} a full copy: {}", address, fullCopyReason);
            fullCopyStart = context.backlog().end();
            streamFrom(fullCopyStart, false);
            scan.restart(fullCopyStart);
        }
    }

    /** Sends what the window allows. A copy for a migration keeps to that migration's pace. */
    void pump(boolean mayAppend, boolean isPaced) {
        if (acknowledged() == context.backlog().end()) {
            progressAt = context.now();
        }
        if (isStreaming && !context.backlog().covers(acknowledged())) {
            requireFullCopy("it is further behind than the backlog reaches");
        }
        if (!isStreaming || window.isHalted()) {
            return;
        }
        if (mayAppend && scan.isDue(acknowledged())) {
            scan.addSlice(isPaced, this::fillWindow);
        }
        fillWindow();
    }

    private void fillWindow() {
        window.fill(context.backlog(), this::sendBlock);
    }

    private void sendBlock(long position, byte[] bytes, Window.Ending ending) {
        Request block = new Request.Block(
                term,
                requireNonNull(copy).incarnation(),
                fullCopyStart,
                position,
                bytes,
                context.stamps().latest());
        long number = requests++;
        context.ask(address, Environment.Lane.DATA, block.toBytes(shardId), ack -> {
            ending.ended(ack != null && take(ack, number) && ack.fullCopyStart() == fullCopyStart);
            onProgress.run();
        });
    }

    /** Returns whether the replica follows this term. */
    private boolean take(Ack ack, long number) {
        if (copy == null || copy.incarnation() != ack.incarnation()) {
            if (number < newestRequestAnswered) {
                return false;
            }
            meet(new Copy(address, ack.incarnation()));
        }
        newestRequestAnswered = Math.max(newestRequestAnswered, number);
        if (!ack.isAccepted()) {
            return false;
        }
        hasAnswered = true;
        heardAt = context.now();
        isLeaving |= ack.isLeaving();
        epoch = Math.max(epoch, ack.epoch());
        if (!isStreaming && fullCopyReason == null) {
            assess(ack);
        } else if (isStreaming && ack.fullCopyStart() == fullCopyStart) {
            advance(ack);
        }
        return true;
    }

    private void meet(Copy newcomer) {
        copy = newcomer;
        lease.clear();
        isLeaving = false;
        isStreaming = false;
        fullCopyReason = null;
        noCopyBefore = 0;
        epoch = 0;
    }

    private void assess(Ack ack) {
        if (ack.content() != Ack.Content.WHOLE) {
            requireFullCopy(ack.content());
        } else if (!context.backlog().continues(ack.term(), ack.applied())) {
            requireFullCopy("it holds changes that the shard has not kept");
        } else {
            fullCopyStart = ack.fullCopyStart();
            scan.cancel();
            streamFrom(ack.received(), true);
            synced = ack.synced();
        }
    }

    private void advance(Ack ack) {
        if (ack.content() != Ack.Content.WHOLE && ack.content() != Ack.Content.COPYING) {
            requireFullCopy(ack.content());
            if (ack.content() == Ack.Content.OUT_OF_MEMORY) {
                noCopyBefore = context.now()
                        + TIMEOUTS_BETWEEN_FAILED_COPIES * context.options().timeoutNanos();
            }
            return;
        }
        synced = Math.max(synced, ack.synced());
        if (window.acknowledge(ack.received())) {
            progressAt = context.now();
        }
        if (!isWhole && ack.content() == Ack.Content.WHOLE) {
            isWhole = true;
            wholeSince = context.now();
        }
    }

    private void streamFrom(long position, boolean whole) {
        isStreaming = true;
        fullCopyReason = null;
        isWhole = whole;
        synced = 0;
        wholeSince = context.now();
        progressAt = context.now();
        window.restartAt(position);
    }

    private void requireFullCopy(Ack.Content content) {
        requireFullCopy(content.description);
        isOutOfMemory = content == Ack.Content.OUT_OF_MEMORY;
    }

    private void requireFullCopy(String reason) {
        isOutOfMemory = false;
        isStreaming = false;
        fullCopyReason = reason;
    }

    /** Pings and blocks have their own connections, so one can work without the other. */
    private boolean isStuck() {
        return context.now() - Math.max(progressAt, timerStartedAt)
                > context.options().timeoutNanos();
    }

    private boolean isHeard() {
        return isHeardWithin(context.options().timeoutNanos());
    }

    private boolean isHeardWithin(long nanos) {
        return hasAnswered && context.now() - heardAt < nanos;
    }
}
