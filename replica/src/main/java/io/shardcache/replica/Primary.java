package io.shardcache.replica;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.stream.Digest;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Store;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The primary's role, for one term: it streams changes to the other replicas, commits what all in-sync copies hold, serves while they
 * all grant it a lease, and asks the map to change the in-sync set.
 *
 * <p>The primary may learn of a change to the map late or never. So it counts a copy as in sync from before it asks to
 * add it, and until it has seen it dropped; and once it has asked to hand over, it serves no more in that epoch.
 */
final class Primary {
    private static final Logger LOG = LoggerFactory.getLogger(Primary.class);

    final ServingCopy serving;

    private final ReplicaContext context;
    private final long shardId;
    private final Map<Address, BackupStream> streams = new LinkedHashMap<>();
    private final AtomicBoolean isFlushScheduled = new AtomicBoolean();
    private final long notBefore;
    private final long termBeginsAt;

    private ShardState shard;
    private boolean ownsStore;
    private boolean isOver;
    /** Waited for like an in-sync copy, but not one yet. */
    private @Nullable Copy joiner;

    /** What it has fetched may be far older than a second, and the copies that it came from may be let go next. */
    private long joinerSyncsTo;

    private boolean hasAskedToAdd;
    private @Nullable Copy successor;
    private boolean hasAskedToHandOver;
    private long handOverBy;
    /** The oldest position that some live copy still needs. */
    private long neededFrom;

    private long digestCursor = Store.SCAN_START;
    private @Nullable Copy lastReported;

    /** It serves no earlier than {@code notBefore}, when no earlier primary can have a lease. */
    Primary(ReplicaContext context, long shardId, ShardState shard, long notBefore) {
        this.context = context;
        this.shard = shard;
        this.notBefore = notBefore;
        this.shardId = shardId;
        serving = new ServingCopy(context, this::scheduleFlush, this::requestSync);
        termBeginsAt = Records.begin(context.backlog(), shard.term());
        neededFrom = termBeginsAt;
        context.disk().lead(this::flush);
        matchStreamsToMembers();
    }

    /** A thread that found the shard standing alone may still be using the store directly, and is waited for. */
    void start(boolean hasServedAlone) {
        serving.open();
        ownsStore = !hasServedAlone;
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
        joiner = null;
        hasAskedToAdd = false;
        matchStreamsToMembers();
        resume();
        flush();
    }

    void restartFailureTimers() {
        streams.values().forEach(BackupStream::restartFailureTimer);
    }

    void tick() {
        streams.values().forEach(BackupStream::ping);
        if (context.disk().isDamaged() && shard.inSync().size() > 1) {
            // As a backup it will be refilled. Its digests would only spoil the others.
            handOver();
        } else if (serving.hasLease()
                && shard.inSync().size() > 1
                && hasRoom()
                && context.store().knowsAllKeys()) {
            serving.exclusively(this::appendDigest);
        }
        if (joiner != null && !hasAskedToAdd && !isHealthy(joiner)) {
            joiner = null;
        }
        flush();
        if (context.map().hasMajority()) {
            reviewInSyncSet();
        }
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

    /** Begins to hand over to a backup. Returns why it cannot, or null. */
    @Nullable
    String handOver() {
        return handOverTo(
                shard.inSync().stream().skip(1).sorted(Comparator.comparing(copy -> !shard.wants(copy.address()))));
    }

    List<CatchUp> newcomers() {
        return shard.newcomers().stream()
                .map(streams::get)
                .filter(Objects::nonNull)
                .map(BackupStream::catchUp)
                .toList();
    }

    private @Nullable String handOverTo(Stream<Copy> backups) {
        if (successor != null) {
            return null;
        }
        if (!context.map().hasMajority()) {
            return "the map has no majority";
        }
        if (!serving.hasLease()) {
            return "the primary is not serving yet";
        }
        successor =
                backups.filter(copy -> !streamTo(copy).isLeaving()).findFirst().orElse(null);
        if (successor == null) {
            return "no backup is in sync";
        }
        handOverBy = context.now() + context.options().timeoutNanos();
        serving.pause();
        flush();
        return null;
    }

    /** Whether a backup is in sync and answers. */
    boolean hasLiveBackup() {
        return shard.inSync().stream().skip(1).anyMatch(this::isHealthy);
    }

    long lagBytes() {
        return context.backlog().end()
                - streams.values().stream()
                        .filter(BackupStream::isFollowing)
                        .mapToLong(BackupStream::acknowledged)
                        .min()
                        .orElse(context.backlog().end());
    }

    private void matchStreamsToMembers() {
        List<Address> members = shard.members();
        streams.keySet().retainAll(members);
        for (Address address : members) {
            if (!address.equals(context.me().address())) {
                streams.computeIfAbsent(
                        address, other -> new BackupStream(context, shardId, shard.term(), other, this::flush));
            }
        }
        serving.setIsOnlyCopy(streams.isEmpty() && !context.disk().exists());
        context.disk().holdWrites(!streams.isEmpty());
        context.backlog().setKeepsBytes(!streams.isEmpty());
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
            for (BackupStream stream : streams.values()) {
                if (isCounted(stream.address) && stream.synced() < position) {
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
        for (BackupStream stream : streams.values()) {
            boolean isCounted = isCounted(stream.address);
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

    private void commit() {
        long held = context.backlog().end();
        long leaseUntil = Long.MAX_VALUE;
        long synced = context.disk().synced();
        for (int at = 1; at <= shard.inSync().size(); at++) {
            Copy copy = at < shard.inSync().size() ? shard.inSync().get(at) : joiner;
            if (copy != null) {
                BackupStream stream = streamTo(copy);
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

    private void reviewInSyncSet() {
        for (Copy backup : shard.inSync().subList(1, shard.inSync().size())) {
            String fault = streamTo(backup).faultOf(backup);
            if (fault != null) {
                if (!backup.equals(lastReported)) {
                    lastReported = backup;
                    LOG.warn("Taking {} out of the in-sync set: {}", backup, fault);
                }
                context.propose(shard, MapChange.Kind.DROP, backup);
                return;
            }
        }
        lastReported = null;
        if (joiner == null && serving.hasLease()) {
            joiner = streams.values().stream()
                    .filter(stream -> !isCounted(stream.address) && stream.isReadyToJoin(shard.epoch()))
                    .map(BackupStream::copy)
                    .findFirst()
                    .orElse(null);
            joinerSyncsTo = context.backlog().end();
        }
        if (joiner != null) {
            reviewJoiner(joiner);
        } else if (serving.hasLease()) {
            dropUnwantedCopies();
        }
    }

    /** They stay while a wanted copy is still catching up, so that the shard is never left with fewer than it could have. */
    private void dropUnwantedCopies() {
        if (shard.isSettled()
                || streams.values().stream()
                        .anyMatch(
                                stream -> stream.isFollowing() && !stream.isLeaving() && !isCounted(stream.address))) {
            return;
        }
        Stream<Copy> backups = shard.inSync().stream().skip(1);
        if (shard.wants(context.me().address())) {
            backups.filter(copy -> !shard.wants(copy.address()))
                    .findFirst()
                    .ifPresent(copy -> context.propose(shard, MapChange.Kind.DROP, copy));
        } else {
            handOverTo(backups.filter(copy -> shard.wants(copy.address())));
        }
    }

    private void reviewJoiner(Copy copy) {
        streamTo(copy).syncTo(joinerSyncsTo);
        if (hasAskedToAdd && !isHealthy(copy)) {
            context.propose(shard, MapChange.Kind.RENEW, context.me());
        } else if (isHealthy(copy)
                && streamTo(copy).acknowledged() >= serving.committed()
                && streamTo(copy).synced() >= joinerSyncsTo) {
            hasAskedToAdd = true;
            commit();
            context.propose(shard, MapChange.Kind.ADD, copy);
        }
    }

    private boolean isHealthy(Copy copy) {
        return streamTo(copy).faultOf(copy) == null && streamTo(copy).isWhole(copy);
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

    private boolean isCounted(Address address) {
        for (Copy copy : shard.inSync()) {
            if (copy.address().equals(address)) {
                return true;
            }
        }
        return joiner != null && joiner.address().equals(address);
    }

    private BackupStream streamTo(Copy copy) {
        return requireNonNull(streams.get(copy.address()));
    }
}
