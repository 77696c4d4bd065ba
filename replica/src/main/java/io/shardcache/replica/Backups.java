package io.shardcache.replica;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A primary's streams to the other replicas, and which of those count as in sync.
 *
 * <p>The primary may learn of a change to the map late or never. So it counts a copy as in sync from before it asks to add it,
 * and until it has seen it dropped.
 */
final class Backups {
    private static final Logger LOG = LoggerFactory.getLogger(Backups.class);

    private final ReplicaContext context;
    private final Primary primary;
    private final Function<Address, BackupStream> newStream;
    private final Map<Address, BackupStream> streams = new LinkedHashMap<>();
    private ShardState shard;

    /** Waited for like an in-sync copy, but not one yet. */
    private @Nullable Copy joiner;

    /** The joiner must sync its disk up to here first: it holds old writes, and their other copies may be dropped next. */
    private long joinerSyncsTo;

    private boolean hasAskedToAdd;
    private @Nullable Copy lastReported;

    Backups(ReplicaContext context, Primary primary, ShardState shard, Function<Address, BackupStream> newStream) {
        this.context = context;
        this.primary = primary;
        this.shard = shard;
        this.newStream = newStream;
    }

    /** Call it at the start and with each new epoch. Proposals of earlier epochs can no longer take effect. */
    void update(ShardState next) {
        shard = next;
        joiner = null;
        hasAskedToAdd = false;
        List<Address> members = shard.members();
        streams.keySet().retainAll(members);
        for (Address address : members) {
            if (!address.equals(context.me().address())) {
                streams.computeIfAbsent(address, newStream);
            }
        }
    }

    Collection<BackupStream> streams() {
        return streams.values();
    }

    @Nullable
    Copy joiner() {
        return joiner;
    }

    void dropFailedJoiner() {
        if (joiner != null && !hasAskedToAdd && !isHealthy(joiner)) {
            joiner = null;
        }
    }

    List<CatchUp> newcomers() {
        return shard.newcomers().stream()
                .map(streams::get)
                .filter(Objects::nonNull)
                .map(BackupStream::catchUp)
                .toList();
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

    /** Asks the map for one change to the set, if any is due. */
    void review() {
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
        if (joiner == null && primary.serving.hasLease()) {
            joiner = streams.values().stream()
                    .filter(stream -> !isCounted(stream.address) && stream.isReadyToJoin(shard.epoch()))
                    .map(BackupStream::copy)
                    .findFirst()
                    .orElse(null);
            joinerSyncsTo = context.backlog().end();
        }
        if (joiner != null) {
            reviewJoiner(joiner);
        } else if (primary.serving.hasLease()) {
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
            primary.handOverTo(backups.filter(copy -> shard.wants(copy.address())));
        }
    }

    private void reviewJoiner(Copy copy) {
        streamTo(copy).syncTo(joinerSyncsTo);
        if (hasAskedToAdd && !isHealthy(copy)) {
            context.propose(shard, MapChange.Kind.RENEW, context.me());
        } else if (isHealthy(copy)
                && streamTo(copy).acknowledged() >= primary.serving.committed()
                && streamTo(copy).synced() >= joinerSyncsTo) {
            hasAskedToAdd = true;
            primary.commit();
            context.propose(shard, MapChange.Kind.ADD, copy);
        }
    }

    private boolean isHealthy(Copy copy) {
        return streamTo(copy).faultOf(copy) == null && streamTo(copy).isWhole(copy);
    }

    /** Whether commits wait for that node. */
    boolean isCounted(Address address) {
        for (Copy copy : shard.inSync()) {
            if (copy.address().equals(address)) {
                return true;
            }
        }
        return joiner != null && joiner.address().equals(address);
    }

    BackupStream streamTo(Copy copy) {
        return requireNonNull(streams.get(copy.address()));
    }
}
