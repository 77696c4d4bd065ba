package io.shardcache.replica;

import static java.util.Comparator.comparing;

import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.Features.Feature;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.Journal.Trust;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the disk from which a shard goes on when no in-sync copy is running. The other copies are then overwritten where they
 * differ, so a disk is chosen only if none of them can hold an acknowledged write that it lacks. That is so in two cases:
 *
 * <ul>
 *   <li>It is complete: it was in sync and has lost nothing since, or it is further on than such a disk.
 *   <li>Every replica answers, every in-sync copy still has its disk, and none is further on than this one.
 * </ul>
 *
 * Time never decides. In any other case the shard waits, for a better disk or for an operator.
 */
final class DiskElection {
    /** A term's first record follows all that was acknowledged before it, so a later term counts more than a position. */
    private static final Comparator<Candidate> PROGRESS =
            comparing((Candidate disk) -> disk.state.term()).thenComparing(disk -> disk.state.applied());

    private static final Comparator<Candidate> QUALITY = PROGRESS.thenComparing(Candidate::trust);

    /**
     * A disk that has entries of the shard.
     *
     * @param wasInSync whether it is that of a copy in the in-sync set, and no older copy of that disk
     */
    record Candidate(Copy copy, Ack state, boolean wasInSync) {
        Trust trust() {
            return state.diskTrust();
        }

        boolean isComplete() {
            return wasInSync && trust() == Trust.WHOLE;
        }
    }

    private final ShardState shard;
    private final Map<Address, Ack> answers;
    private final List<Candidate> disks;

    /** The answers are the recent ones of this epoch, and include this node's own. */
    DiskElection(ShardState shard, Map<Address, Ack> answers) {
        this.shard = shard;
        this.answers = answers;
        disks = shard.members().stream()
                .filter(answers::containsKey)
                .flatMap(node -> candidate(node, answers.get(node)).stream())
                .toList();
    }

    boolean hasDisks() {
        return !disks.isEmpty();
    }

    boolean hasCompleteDisk() {
        return disks.stream().anyMatch(Candidate::isComplete);
    }

    List<Address> silent() {
        return shard.members().stream()
                .filter(node -> !answers.containsKey(node))
                .toList();
    }

    /** The one that loses least. */
    Optional<Candidate> best() {
        return disks.stream().max(QUALITY);
    }

    /**
     * This node's disk if it may lead the shard, or else null. Several may be as good, and the map takes the first to ask.
     *
     * @param isDamaged whether it has lost entries from its middle, which a disk that is behind it may still have
     */
    @Nullable
    Candidate winnerAt(Address me, boolean isDamaged) {
        Candidate mine = disks.stream()
                .filter(disk -> disk.copy.address().equals(me))
                .findFirst()
                .orElse(null);
        if (mine == null) {
            return null;
        }
        List<Candidate> rivals = hasCompleteDisk() ? completeDisks() : disks;
        boolean isSafe = hasCompleteDisk() || (hasHeardEveryDisk() && (!isDamaged || disks.size() == 1));
        return isSafe && rivals.contains(mine) && rivals.stream().noneMatch(other -> QUALITY.compare(other, mine) > 0)
                ? mine
                : null;
    }

    /** Whether every disk that could hold an acknowledged write has answered. */
    boolean hasHeardEveryDisk() {
        return silent().isEmpty() && replacedDisks().isEmpty();
    }

    /** Why no disk can be chosen, for an operator; null if one can. */
    @Nullable
    String obstacle() {
        if (hasCompleteDisk()) {
            return null;
        } else if (!replacedDisks().isEmpty()) {
            return "the disk that was in sync is missing or out of date on " + replacedDisks();
        } else if (!silent().isEmpty()) {
            return "a better disk may be on " + silent() + ", which cannot be reached";
        }
        return best().filter(disk -> disk.trust() == Trust.DIVERGED).isPresent()
                ? "the disk that is furthest on is damaged"
                : null;
    }

    /** What a node's disk holds, for an operator. */
    String describe(Address node) {
        return disks.stream()
                .filter(disk -> disk.copy.address().equals(node))
                .findFirst()
                .map(disk -> "the changes up to position " + disk.state.applied() + " of term " + disk.state.term()
                        + (disk.trust() == Trust.DIVERGED
                                ? ", with damage"
                                : disk.isComplete() ? ", complete" : ", and may lack later ones")
                        + (best().equals(Optional.of(disk)) ? "; the best that answers" : ""))
                .orElse("nothing of this shard");
    }

    private Optional<Candidate> candidate(Address node, @Nullable Ack state) {
        // A later term than the map knows of is one from before the map was lost, and cannot be compared.
        if (state == null
                || state.diskTrust() == Trust.NONE
                || (state.term() > shard.term() && !shard.inSync().isEmpty())) {
            return Optional.empty();
        }
        Copy copy = new Copy(node, state.incarnation());
        return Optional.of(new Candidate(copy, state, shard.inSync().stream().anyMatch(copy::succeeds)));
    }

    /**
     * Those that could lead. A disk which is further on than a complete one usually has only a few unanswered writes more. But
     * the one that looks complete may be a snapshot that was put back, so the other goes first.
     */
    private List<Candidate> completeDisks() {
        Candidate furthest =
                disks.stream().filter(Candidate::isComplete).max(PROGRESS).orElseThrow();
        // A copy that was not in sync cannot know which leases an unreachable primary still holds.
        boolean hasHeardAllInSync = shard.inSync().stream().allMatch(copy -> answers.containsKey(copy.address()));
        return disks.stream()
                .filter(disk -> !disk.state.isLeaving())
                .filter(disk -> disk.isComplete()
                        || (PROGRESS.compare(disk, furthest) > 0
                                && disk.trust() != Trust.DIVERGED
                                && disk.state.features().has(Feature.BEST_DISK)
                                && (disk.wasInSync || hasHeardAllInSync)))
                .toList();
    }

    /** The in-sync copies whose nodes answer without their disks. Such a disk may only be unmounted. */
    private List<Address> replacedDisks() {
        return shard.inSync().stream()
                .filter(this::isReplaced)
                .map(Copy::address)
                .toList();
    }

    private boolean isReplaced(Copy inSync) {
        Ack state = answers.get(inSync.address());
        return state != null
                && (state.term() > shard.term() || !new Copy(inSync.address(), state.incarnation()).succeeds(inSync));
    }
}
