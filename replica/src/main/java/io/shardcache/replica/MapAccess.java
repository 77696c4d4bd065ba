package io.shardcache.replica;

import io.shardcache.cluster.MapView;
import io.shardcache.cluster.map.MapChange;

/** What a state machine needs of the cluster map, besides being shown each new one. */
public interface MapAccess {
    /** May be lost. Its effect shows in a later map. */
    void propose(MapChange.Proposal change);

    MapView view();

    default boolean hasMajority() {
        return view().hasMajority();
    }
}
