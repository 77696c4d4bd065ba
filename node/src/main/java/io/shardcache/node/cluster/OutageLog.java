package io.shardcache.node.cluster;

import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says why another node cannot be reached, once for each cause, when that has lasted. It belongs to the links' event loop. */
final class OutageLog {
    private static final Logger LOG = LoggerFactory.getLogger(OutageLog.class);

    /** A node that stops or starts fails a few calls, which is no news. */
    private static final int FAILURES_BEFORE_LOGGING = 10;

    private static final int MAX_CAUSES = 4;
    private static final int MAX_NODES = 1024;

    private static final class Outage {
        final Set<String> loggedCauses = new HashSet<>();
        String lastCause = "";
        int repeats;
    }

    private final Map<Address, Outage> outages = new HashMap<>();

    void note(Address node, Reply reply) {
        if (!(reply instanceof Reply.Failure failure)) {
            outages.remove(node);
        } else if (failure.code() == ErrorCode.UNREACHABLE
                && (outages.size() < MAX_NODES || outages.containsKey(node))) {
            Outage outage = outages.computeIfAbsent(node, unused -> new Outage());
            outage.repeats = failure.reason().equals(outage.lastCause) ? outage.repeats + 1 : 1;
            outage.lastCause = failure.reason();
            if (outage.repeats == FAILURES_BEFORE_LOGGING
                    && outage.loggedCauses.size() < MAX_CAUSES
                    && outage.loggedCauses.add(failure.reason())) {
                LOG.warn("Cannot reach a node of the cluster: {}", failure.reason());
            }
        }
    }
}
