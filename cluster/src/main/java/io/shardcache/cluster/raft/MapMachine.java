package io.shardcache.cluster.raft;

import io.microraft.statemachine.StateMachine;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The map as Raft's state machine. */
final class MapMachine implements StateMachine {
    /** What a new leader appends. In a snapshot it stands for "no map yet". */
    enum Nothing {
        NOTHING
    }

    private final Consumer<ClusterMap> onChange;
    private @Nullable ClusterMap map;

    MapMachine(Consumer<ClusterMap> onChange) {
        this.onChange = onChange;
    }

    @Nullable
    ClusterMap map() {
        return map;
    }

    @Override
    public Object runOperation(long commitIndex, Object operation) {
        if (map != null && operation instanceof MapChange change) {
            set(map.apply(change));
        } else if (operation instanceof MapChange.Found found) {
            set(found.map());
        }
        return Nothing.NOTHING;
    }

    @Override
    public void takeSnapshot(long commitIndex, Consumer<Object> chunks) {
        chunks.accept(map == null ? Nothing.NOTHING : new MapChange.Found(map));
    }

    @Override
    public void installSnapshot(long commitIndex, List<Object> chunks) {
        if (chunks.get(0) instanceof MapChange.Found found) {
            set(found.map());
        }
    }

    @Override
    public Object getNewTermOperation() {
        return Nothing.NOTHING;
    }

    private void set(ClusterMap next) {
        if (!next.equals(map)) {
            map = next;
            onChange.accept(next);
        }
    }
}
