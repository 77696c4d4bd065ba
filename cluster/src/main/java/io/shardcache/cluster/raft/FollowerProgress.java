package io.shardcache.cluster.raft;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.microraft.RaftEndpoint;
import io.microraft.model.message.AppendEntriesFailureResponse;
import io.microraft.model.message.AppendEntriesSuccessResponse;
import io.microraft.model.message.RaftMessage;
import java.util.HashMap;
import java.util.Map;

/**
 * Notices a follower that lacks entries which it has confirmed, as after an old copy of its data directory was put back.
 * MicroRaft never sends those again within a term, so that follower's vote would be useless until the next election.
 */
final class FollowerProgress {
    /** A single refusal may just have been overtaken by a later confirmation. */
    private static final long PATIENCE_NANOS = SECONDS.toNanos(2);

    private final Map<RaftEndpoint, Long> confirmed = new HashMap<>();
    private final Map<RaftEndpoint, Long> refusingSince = new HashMap<>();
    private int term;

    /** Takes a message of the leader's term. Returns whether its sender has kept refusing what it had confirmed. */
    boolean showsForgottenEntries(RaftMessage message, long now) {
        if (message.getTerm() != term) {
            term = message.getTerm();
            confirmed.clear();
            refusingSince.clear();
        }
        RaftEndpoint follower = message.getSender();
        if (message instanceof AppendEntriesSuccessResponse success) {
            confirmed.merge(follower, success.getLastLogIndex(), Math::max);
            refusingSince.remove(follower);
        } else if (message instanceof AppendEntriesFailureResponse refusal
                && refusal.getExpectedNextIndex() - 1 <= confirmed.getOrDefault(follower, 0L)) {
            return now - refusingSince.computeIfAbsent(follower, unused -> now) > PATIENCE_NANOS;
        }
        return false;
    }
}
