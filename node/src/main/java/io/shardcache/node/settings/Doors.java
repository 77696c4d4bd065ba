package io.shardcache.node.settings;

import static java.util.stream.Collectors.toSet;

import com.google.common.base.Splitter;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.http.HttpDoor;
import io.shardcache.doors.juno.JunoDoor;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisDoor;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Spelling;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The doors that a node can open. */
public final class Doors {
    /** Those besides the node's own. */
    static final List<DoorType> OPTIONAL = List.of(HttpDoor.TYPE, JunoDoor.TYPE, RedisDoor.TYPE, MemcachedDoor.TYPE);

    static final List<String> NAMES = Stream.concat(
                    Stream.of(ShardcacheDoor.NAME), OPTIONAL.stream().map(DoorType::name))
            .toList();

    private Doors() {}

    /** Reads names with commas between, or all, or none. */
    public static Set<String> listed(String text) {
        return switch (Spelling.usual(text)) {
            case "all", "on" -> Set.copyOf(NAMES);
            case "none", "off" -> Set.of();
            default ->
                Splitter.on(',')
                        .trimResults()
                        .splitToStream(text)
                        .map(name -> NAMES.get(Quantities.choice(name, NAMES)))
                        .collect(toSet());
        };
    }
}
