package io.shardcache.protocol;

import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/**
 * What a client needs of the cluster map. It answers GET_MAP, as text in the form of STATS.
 *
 * @param primaries by label; a shard that has none at the moment is left out
 * @param hasMigrated whether the list is one that a migration gave, not the one that the nodes were started with
 * @param clusterId 0 if the node does not say, or its cluster has yet to agree on a first map
 */
public record RoutingTable(
        int epoch, NodeList nodes, Map<String, Address> primaries, boolean hasMigrated, long clusterId) {
    public RoutingTable {
        primaries = Map.copyOf(primaries);
    }

    public static RoutingTable parse(byte[] text) throws FrameException {
        Map<String, String> fields = StatsText.parse(text);
        try {
            NodeList nodes = NodeList.parse(fields.getOrDefault("nodes", ""));
            Map<String, Address> primaries = new HashMap<>();
            for (String label : nodes.labels()) {
                String primary = fields.get("primary:" + label);
                if (primary != null) {
                    primaries.put(label, Address.parse(primary));
                }
            }
            return new RoutingTable(
                    Integer.parseInt(fields.getOrDefault("epoch", "")),
                    nodes,
                    primaries,
                    "1".equals(fields.get("migrated")),
                    Long.parseUnsignedLong(fields.getOrDefault("cluster", "0"), 16));
        } catch (IllegalArgumentException e) {
            throw new FrameException("a malformed map: " + Text.causeOf(e));
        }
    }

    public byte[] toBytes() {
        Map<String, String> fields = new LinkedHashMap<>();
        fields.put("epoch", Integer.toString(epoch));
        fields.put("nodes", nodes.toString());
        fields.put("migrated", hasMigrated ? "1" : "0");
        new TreeMap<>(primaries).forEach((label, primary) -> fields.put("primary:" + label, primary.toString()));
        if (clusterId != 0) {
            fields.put("cluster", Long.toHexString(clusterId));
        }
        return StatsText.format(fields);
    }
}
