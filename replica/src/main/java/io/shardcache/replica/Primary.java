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
 * The primary's role, for one reign: it feeds the other replicas, commits what all in-sync copies hold, serves while they
 * all grant it a lease, and asks the map to change the in-sync set.
 *
 * <p>The primary may learn of a change to the map late or never. So it counts a copy as in sync from before it asks to
 * add it, and until it has seen it dropped; and once it has asked to hand over, it serves no more in that epoch.
 */
final class Primary {
    private static final Logger LOG = LoggerFactory.getLogger(Primary.class);

    final ServingCopy serving;

    private final Surroundings here;
    private final long shardId;
    private final Map<Address, Feed> feeds = new LinkedHashMap<>();
    private final AtomicBoolean isFlushScheduled = new AtomicBoolean();
    private final long notBefore;
    private final long reignBeginsAt;

    private ShardState shard;
    private boolean hasTheStoreToItself;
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
    private @Nullable Copy lastAccused;

    /** It serves no earlier than {@code notBefore}, when no earlier primary can have a lease. */
    Primary(Surroundings here, long shardId, ShardState shard, long notBefore) {
        this.here = here;
        this.shard = shard;
        this.notBefore = notBefore;
        this.shardId = shardId;
        serving = new ServingCopy(here, this::scheduleFlush, this::requestSync);
        reignBeginsAt = Records.begin(here.backlog(), shard.reign());
        neededFrom = reignBeginsAt;
        here.disk().lead(this::flush);
        matchFeedsToMembers();
    }

    /** A thread that found the shard standing alone may still be using the store directly, and is waited for. */
    void start(boolean hasServedAlone) {
        serving.open();
        hasTheStoreToItself = !hasServedAlone;
        if (hasServedAlone) {
            here.environment()
                    .execute(() -> here.gates()
                            .afterEachThread(() -> here.environment().execute(() -> {
                                hasTheStoreToItself = true;
                                flush();
                            })));
        }
        tick();
    }

    /** If this copy is the only one and goes on serving, what it has taken needs only its disk to be committed. */
    void end(boolean goesOn) {
        isOver = true;
        serving.pause();
        here.disk().lead(null);
        here.backlog().setKeepsBytes(true);
        if (goesOn) {
            here.disk().afterWritten(() -> finish(Long.MAX_VALUE));
        } else {
            finish(0);
        }
    }

    private void finish(long committed) {
        serving.commit(committed);
        serving.end();
        here.gates().wake();
    }

    /** The shard has a new epoch within this reign, so nothing that was asked for earlier can still happen. */
    void update(ShardState next) {
        shard = next;
        joiner = null;
        hasAskedToAdd = false;
        matchFeedsToMembers();
        resume();
        flush();
    }

    void excuseSilence() {
        feeds.values().forEach(Feed::excuse);
    }

    void tick() {
        feeds.values().forEach(Feed::ping);
        if (here.disk().isDamaged() && shard.inSync().size() > 1) {
            // As a backup it will be refilled. Its digests would only spoil the others.
            handOver();
        } else if (serving.hasLease()
                && shard.inSync().size() > 1
                && hasRoom()
                && here.store().knowsAllKeys()) {
            serving.exclusively(this::appendDigest);
        }
        if (joiner != null && !hasAskedToAdd && !isSound(joiner)) {
            joiner = null;
        }
        flush();
        if (here.map().hasMajority()) {
            reviewInSyncSet();
        }
        if (successor != null && here.now() > handOverBy) {
            if (hasAskedToHandOver) {
                here.propose(shard, MapChange.Kind.RENEW, here.me());
            } else {
                resume();
            }
        } else if (hasAskedToHandOver) {
            here.propose(shard, MapChange.Kind.HAND_OVER, requireNonNull(successor));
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
                .map(feeds::get)
                .filter(Objects::nonNull)
                .map(Feed::catchUp)
                .toList();
    }

    private @Nullable String handOverTo(Stream<Copy> backups) {
        if (successor != null) {
            return null;
        }
        if (!here.map().hasMajority()) {
            return "the map has no majority";
        }
        if (!serving.hasLease()) {
            return "the primary is not serving yet";
        }
        successor =
                backups.filter(copy -> !feedOf(copy).isLeaving()).findFirst().orElse(null);
        if (successor == null) {
            return "no backup is in sync";
        }
        handOverBy = here.now() + here.options().timeoutNanos();
        serving.pause();
        flush();
        return null;
    }

    /** Whether a backup is in sync and answers. */
    boolean hasLiveBackup() {
        return shard.inSync().stream().skip(1).anyMatch(this::isSound);
    }

    long lagBytes() {
        return here.backlog().end()
                - feeds.values().stream()
                        .filter(Feed::isFollowing)
                        .mapToLong(Feed::acknowledged)
                        .min()
                        .orElse(here.backlog().end());
    }

    private void matchFeedsToMembers() {
        List<Address> members = shard.members();
        feeds.keySet().retainAll(members);
        for (Address address : members) {
            if (!address.equals(here.me().address())) {
                feeds.computeIfAbsent(address, other -> new Feed(here, shardId, shard.reign(), other, this::flush));
            }
        }
        serving.setIsOnlyCopy(feeds.isEmpty() && !here.disk().exists());
        here.disk().holdWrites(!feeds.isEmpty());
        here.backlog().setKeepsBytes(!feeds.isEmpty());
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
            here.disk().syncTo(position);
            for (Feed feed : feeds.values()) {
                if (isCounted(feed.address) && feed.synced() < position) {
                    feed.syncTo(position);
                    feed.ping();
                }
            }
            commit();
        }
    }

    /** Waiting until the thread has handled its other input gathers many writes into one block. */
    private void scheduleFlush() {
        if (!isFlushScheduled.get() && isFlushScheduled.compareAndSet(false, true)) {
            here.environment().execute(() -> {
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
        for (Feed feed : feeds.values()) {
            boolean isCounted = isCounted(feed.address);
            if (!isCounted && mayAppend) {
                feed.refillIfUnfit();
            }
            feed.pump(mayAppend, shard.newcomers().contains(feed.address));
            if (feed.isFollowing()) {
                needed = Math.min(needed, feed.acknowledged());
            }
        }
        commit();
        long end = here.backlog().end();
        needed = Math.min(
                needed,
                serving.committed() < reignBeginsAt ? end - here.options().backlogBytes() : serving.committed());
        neededFrom = needed;
        serving.throttleAt(needed + here.options().backlogBytes());
        here.backlog().forgetBefore(Math.min(needed, end - here.options().backlogBytes()));
    }

    private void commit() {
        long held = here.backlog().end();
        long leaseUntil = Long.MAX_VALUE;
        long synced = here.disk().synced();
        for (int at = 1; at <= shard.inSync().size(); at++) {
            Copy copy = at < shard.inSync().size() ? shard.inSync().get(at) : joiner;
            if (copy != null) {
                Feed feed = feedOf(copy);
                held = Math.min(held, feed.isWhole(copy) ? feed.acknowledged() : 0);
                synced = Math.min(synced, feed.synced());
                leaseUntil = Math.min(leaseUntil, feed.isWhole(copy) ? feed.leaseUntil() : ServingCopy.NO_LEASE);
            }
        }
        serving.setSynced(synced);
        held = here.disk().write(held);
        if (held > serving.committed()) {
            serving.commit(held);
            here.gates().wake();
        }
        // Until its own first record is committed, what it inherited may not be.
        boolean isEstablished = serving.committed() >= reignBeginsAt && here.now() >= notBefore && hasTheStoreToItself;
        serving.setLease(isEstablished && successor == null ? leaseUntil : ServingCopy.NO_LEASE);
        if (successor != null && !hasAskedToHandOver && held == here.backlog().end()) {
            hasAskedToHandOver = true;
            here.propose(shard, MapChange.Kind.HAND_OVER, successor);
        }
    }

    private void reviewInSyncSet() {
        for (Copy backup : shard.inSync().subList(1, shard.inSync().size())) {
            String fault = feedOf(backup).faultOf(backup);
            if (fault != null) {
                if (!backup.equals(lastAccused)) {
                    lastAccused = backup;
                    LOG.warn("Taking {} out of the in-sync set: {}", backup, fault);
                }
                here.propose(shard, MapChange.Kind.DROP, backup);
                return;
            }
        }
        lastAccused = null;
        if (joiner == null && serving.hasLease()) {
            joiner = feeds.values().stream()
                    .filter(feed -> !isCounted(feed.address) && feed.isReadyToJoin(shard.epoch()))
                    .map(Feed::copy)
                    .findFirst()
                    .orElse(null);
            joinerSyncsTo = here.backlog().end();
        }
        if (joiner != null) {
            reviewJoiner(joiner);
        } else if (serving.hasLease()) {
            letUnwantedCopiesGo();
        }
    }

    /** They stay while a wanted copy is still catching up, so that the shard is never left with fewer than it could have. */
    private void letUnwantedCopiesGo() {
        if (shard.isSettled()
                || feeds.values().stream()
                        .anyMatch(feed -> feed.isFollowing() && !feed.isLeaving() && !isCounted(feed.address))) {
            return;
        }
        Stream<Copy> backups = shard.inSync().stream().skip(1);
        if (shard.wants(here.me().address())) {
            backups.filter(copy -> !shard.wants(copy.address()))
                    .findFirst()
                    .ifPresent(copy -> here.propose(shard, MapChange.Kind.DROP, copy));
        } else {
            handOverTo(backups.filter(copy -> shard.wants(copy.address())));
        }
    }

    private void reviewJoiner(Copy copy) {
        feedOf(copy).syncTo(joinerSyncsTo);
        if (hasAskedToAdd && !isSound(copy)) {
            here.propose(shard, MapChange.Kind.RENEW, here.me());
        } else if (isSound(copy)
                && feedOf(copy).acknowledged() >= serving.committed()
                && feedOf(copy).synced() >= joinerSyncsTo) {
            hasAskedToAdd = true;
            commit();
            here.propose(shard, MapChange.Kind.ADD, copy);
        }
    }

    private boolean isSound(Copy copy) {
        return feedOf(copy).faultOf(copy) == null && feedOf(copy).isWhole(copy);
    }

    /** Writers stop at one backlog past what is needed. Scans must stop too, but later, or writers would starve them. */
    private boolean hasRoom() {
        return here.backlog().end() - neededFrom < 2 * here.options().backlogBytes();
    }

    private void appendDigest() {
        Digest digest = Digest.next(here.store(), digestCursor, here.clock().millis());
        Records.digest(here.backlog(), digest);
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

    private Feed feedOf(Copy copy) {
        return requireNonNull(feeds.get(copy.address()));
    }
}
