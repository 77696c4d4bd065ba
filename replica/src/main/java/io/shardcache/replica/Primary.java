package io.shardcache.replica;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.replica.stream.Digest;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Store;
import java.time.Duration;
import java.util.Comparator;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The primary's role, for one term: it commits what all in-sync copies hold, serves while they all grant it a lease, and hands
 * the role over. Once it has asked the map for that, it serves no more in that epoch.
 */
final class Primary {

    final ServingCopy serving;
    final Backups backups;

    private final ReplicaContext context;

    private final AtomicBoolean isFlushScheduled = new AtomicBoolean();
    private final long notBefore;
    private final long termBeginsAt;

    private ShardState shard;
    private boolean ownsStore;
    private boolean isOver;

    private @Nullable Copy successor;
    private boolean hasAskedToHandOver;
    private long handOverBy;
    /** The oldest position that some live copy still needs. */
    private long neededFrom;

    private long nextDigestAt;
    private long digestCursor = Store.SCAN_START;

    /** It serves no earlier than {@code notBefore}, when no earlier primary can have a lease. */
    Primary(ReplicaContext context, long shardId, ShardState shard, long notBefore) {
        this.context = context;
        this.shard = shard;
        this.notBefore = notBefore;

        serving = new ServingCopy(context, this::scheduleFlush, this::requestSync);
        backups = new Backups(
                context,
                this,
                shard,
                other -> new BackupStream(
                        context, serving.throttle(), shardId, shard.term(), other, this::flush, this::review));
        termBeginsAt = Records.begin(context.backlog(), shard.term());
        neededFrom = termBeginsAt;
        context.disk().lead(this::flush);
        matchStreamsToMembers();
    }

    /** Waits for workers that still use the store directly, as they did while the shard had one node. */
    void start(boolean hasServedAlone) {
        serving.open();
        ownsStore = !hasServedAlone;
        if (notBefore > context.now()) {
            context.environment().schedule(this::flush, Duration.ofNanos(notBefore - context.now()));
        }
        if (hasServedAlone) {
            context.environment()
                    .execute(() -> context.gates()
                            .afterEachThread(() -> context.environment().execute(() -> {
                                ownsStore = true;
                                flush();
                            })));
        }
        tick();
    }

    /** If this copy is the only one and goes on serving, what it has taken needs only its disk to be committed. */
    void end(boolean goesOn) {
        isOver = true;
        backups.streams().forEach(BackupStream::end);
        serving.pause();
        context.disk().lead(null);
        context.backlog().setKeepsBytes(true);
        if (goesOn) {
            context.disk().afterWritten(() -> finish(Long.MAX_VALUE));
        } else {
            finish(0);
        }
    }

    private void finish(long committed) {
        serving.commit(committed);
        serving.end();
        context.gates().wake();
    }

    /** The shard has a new epoch within this term, so nothing that was asked for earlier can still happen. */
    void update(ShardState next) {
        shard = next;

        matchStreamsToMembers();
        resume();
        flush();
    }

    void restartFailureTimers() {
        backups.streams().forEach(BackupStream::restartFailureTimer);
    }

    void tick() {
        backups.streams().forEach(BackupStream::ping);
        if (context.disk().isDamaged() && shard.inSync().size() > 1) {
            // As a backup it gets a full copy. Its digests would make healthy backups discard theirs.
            handOver();
        } else if (context.now() >= nextDigestAt
                && serving.hasLease()
                && shard.inSync().size() > 1
                && hasRoom()
                && context.store().knowsAllKeys()) {
            nextDigestAt = context.now() + context.options().slowTick().toNanos() * 9 / 10;
            serving.exclusively(this::appendDigest);
        }
        serving.throttle().stopIfIdle();
        backups.dropFailedJoiner();
        flush();
        review();
        if (successor != null && context.now() > handOverBy) {
            if (hasAskedToHandOver) {
                context.propose(shard, MapChange.Kind.RENEW, context.me());
            } else {
                resume();
            }
        } else if (hasAskedToHandOver) {
            context.propose(shard, MapChange.Kind.HAND_OVER, requireNonNull(successor));
        }
    }

    private void review() {
        if (!isOver && context.map().hasMajority()) {
            backups.review();
        }
    }

    /** Begins to hand over to a backup. Returns why it cannot, or null. */
    @Nullable
    String handOver() {
        return handOverTo(
                shard.inSync().stream().skip(1).sorted(Comparator.comparing(copy -> !shard.wants(copy.address()))));
    }

    @Nullable
    String handOverTo(Stream<Copy> candidates) {
        if (successor != null) {
            return null;
        }
        if (!context.map().hasMajority()) {
            return "the map has no majority";
        }
        if (!serving.hasLease()) {
            return "the primary is not serving yet";
        }
        successor = candidates
                .filter(copy -> !backups.streamTo(copy).isLeaving())
                .findFirst()
                .orElse(null);
        if (successor == null) {
            return "no backup is in sync";
        }
        handOverBy = context.now() + context.options().timeoutNanos();
        serving.pause();
        flush();
        return null;
    }

    private void matchStreamsToMembers() {
        backups.update(shard);
        boolean hasOthers = !backups.streams().isEmpty();
        serving.setIsOnlyCopy(!hasOthers && !context.disk().exists());
        context.disk().holdWrites(hasOthers);
        context.backlog().setKeepsBytes(hasOthers);
    }

    private void resume() {
        if (successor != null) {
            successor = null;
            hasAskedToHandOver = false;
            serving.open();
        }
    }

    private void requestSync(long position) {
        if (!isOver) {
            context.disk().syncTo(position);
            for (BackupStream stream : backups.streams()) {
                if (backups.isCounted(stream.address) && stream.synced() < position) {
                    stream.syncTo(position);
                    stream.ping();
                }
            }
            commit();
        }
    }

    /** Waiting until the thread has handled its other input gathers many writes into one block. */
    private void scheduleFlush() {
        if (!isFlushScheduled.get() && isFlushScheduled.compareAndSet(false, true)) {
            context.environment().execute(() -> {
                isFlushScheduled.set(false);
                flush();
            });
        }
    }

    private void flush() {
        if (isOver) {
            return;
        }

        boolean mayAppend = successor == null && hasRoom();
        long needed = Long.MAX_VALUE;
        for (BackupStream stream : backups.streams()) {
            boolean isCounted = backups.isCounted(stream.address);
            if (!isCounted && mayAppend) {
                stream.startFullCopyIfNeeded();
            }
            stream.pump(mayAppend, shard.newcomers().contains(stream.address));
            if (stream.isFollowing()) {
                needed = Math.min(needed, stream.acknowledged());
            }
        }
        commit();
        long end = context.backlog().end();
        needed = Math.min(
                needed,
                serving.committed() < termBeginsAt ? end - context.options().backlogBytes() : serving.committed());
        neededFrom = needed;
        serving.throttleAt(needed + context.options().backlogBytes());
        context.backlog().forgetBefore(Math.min(needed, end - context.options().backlogBytes()));
    }

    void commit() {
        long held = context.backlog().end();
        long leaseUntil = Long.MAX_VALUE;
        long synced = context.disk().synced();
        for (int at = 1; at <= shard.inSync().size(); at++) {
            Copy copy = at < shard.inSync().size() ? shard.inSync().get(at) : backups.joiner();
            if (copy != null) {
                BackupStream stream = backups.streamTo(copy);
                held = Math.min(held, stream.isWhole(copy) ? stream.acknowledged() : 0);
                synced = Math.min(synced, stream.synced());
                leaseUntil = Math.min(leaseUntil, stream.isWhole(copy) ? stream.leaseUntil() : ServingCopy.NO_LEASE);
            }
        }
        serving.setSynced(synced);
        held = context.disk().write(held);
        if (held > serving.committed()) {
            serving.commit(held);
            context.gates().wake();
        }
        // Until its own first record is committed, what it inherited may not be.
        boolean isEstablished = serving.committed() >= termBeginsAt && context.now() >= notBefore && ownsStore;
        serving.setLease(isEstablished && successor == null ? leaseUntil : ServingCopy.NO_LEASE);
        if (successor != null
                && !hasAskedToHandOver
                && held == context.backlog().end()) {
            hasAskedToHandOver = true;
            context.propose(shard, MapChange.Kind.HAND_OVER, successor);
        }
    }

    /** Writers stop at one backlog past what is needed. Scans must stop too, but later, or writers would starve them. */
    private boolean hasRoom() {
        return context.backlog().end() - neededFrom < 2 * context.options().backlogBytes();
    }

    private void appendDigest() {
        Digest digest =
                Digest.next(context.store(), digestCursor, context.clock().millis());
        Records.digest(context.backlog(), digest);
        digestCursor = digest.to() == Store.SCAN_END ? Store.SCAN_START : digest.to();
    }
}
