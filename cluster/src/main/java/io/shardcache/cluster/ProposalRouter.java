package io.shardcache.cluster;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.protocol.ring.Address;

/** Brings proposals to the map's leader. One may be lost: its effect shows in the map, and whoever wants it asks until then. */
final class ProposalRouter {
    private final Environment environment;
    private final Address me;
    private final RaftIdentity identity;

    ProposalRouter(Environment environment, Address me, RaftIdentity identity) {
        this.environment = environment;
        this.me = me;
        this.identity = identity;
    }

    void propose(MapChange.Proposal change, ClusterMap current) {

        if (me.equals(identity.leader())) {
            requireNonNull(identity.member()).propose(change);
        } else {
            // Any voter passes it on, which also gets round a broken link to the leader.
            current.voters().forEach(voter -> sendProposal(voter.address(), true, change, current));
        }
    }

    /** Takes a proposal from another node. */
    void route(boolean mayRelay, MapChange change, ClusterMap current) {
        checkArgument(change instanceof MapChange.Proposal, "only the leader may make that change");
        Address leader = identity.leader();
        if (me.equals(leader)) {
            requireNonNull(identity.member()).propose(change);
        } else if (leader != null && mayRelay) {
            sendProposal(leader, false, change, current);
        }
    }

    private void sendProposal(Address to, boolean mayRelay, MapChange change, ClusterMap current) {
        if (!to.equals(me)) {
            BlobWriter out = new BlobWriter()
                    .putByte(MapService.PROPOSAL)
                    .putLong(current.clusterId())
                    .putBoolean(mayRelay);
            change.write(out);
            environment.call(to, Environment.Lane.MAP, out.toBytes(), reply -> {
                if (reply == null) {
                    identity.callHasFailed(to);
                }
            });
        }
    }
}
