package io.shardcache.node.settings;

import static java.util.stream.Collectors.toSet;

import com.google.common.base.Splitter;
import java.util.EnumSet;
import java.util.Set;

/** The ports on which a node takes requests. */
public enum DoorName {
    /** The shardcache protocol, for clients and for other nodes. */
    NODE,
    HTTP,
    JUNO;

    /** Reads names with commas between, or all, or none. */
    public static Set<DoorName> listed(String text) {
        return switch (Spelling.usual(text)) {
            case "all", "on" -> EnumSet.allOf(DoorName.class);
            case "none", "off" -> Set.of();
            default ->
                Splitter.on(',')
                        .trimResults()
                        .splitToStream(text)
                        .map(name -> Quantities.choice(name, DoorName.class))
                        .collect(toSet());
        };
    }
}
