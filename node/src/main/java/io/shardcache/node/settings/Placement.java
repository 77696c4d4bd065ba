package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a node stands in its cluster at its start.
 *
 * @param nodes null for a node that joins
 */
record Placement(Address me, @Nullable NodeList nodes, List<Address> join) {
    private static final Address ALONE = new Address("127.0.0.1", Address.DEFAULT_PORT);

    static Placement of(Settings all, @Nullable NodeList target) {
        NodeList listed = all.overrides(NodeSetting.JOIN, NodeSetting.NODES)
                ? null
                : all.optional(NodeSetting.NODES, NodeList::parseOrSingle).orElse(null);
        if (listed == null) {
            Address me = all.optional(NodeSetting.ME, Address::parse).orElse(ALONE);
            List<Address> join =
                    all.optional(NodeSetting.JOIN, NodeList::parseAddresses).orElse(List.of());
            return new Placement(me, join.isEmpty() ? NodeList.single(me) : null, join);
        }
        all.refuseIf(
                all.given(NodeSetting.ME) == null && listed.addresses().size() > 1,
                NodeSetting.NODES,
                "has several nodes; say which one this is with --me");
        return all.optional(
                        NodeSetting.ME,
                        me -> target != null && !has(listed, me) && has(target, me)
                                ? new Placement(addressIn(target, me, all), null, listed.addresses())
                                : new Placement(addressIn(listed, me, all), listed, List.of()))
                .orElse(new Placement(listed.addresses().get(0), listed, List.of()));
    }

    private static boolean has(NodeList list, String me) {
        return list.shardLabelled(me).isPresent()
                || (me.contains(":") && list.shardAt(Address.parse(me)).isPresent());
    }

    private static Address addressIn(NodeList listed, String me, Settings all) {
        Shard labelled = listed.shardLabelled(me).orElse(null);
        if (labelled == null) {
            Address address = Address.parse(me);
            checkArgument(
                    listed.shardAt(address).isPresent(),
                    "%s is not a label or an address in %s",
                    Text.quote(me),
                    listed);
            return address;
        }
        // The replicas of a shardcached cluster share one file, and each finds its own address in it.
        List<Address> candidates = labelled.replicas().size() > 1 && all.stock.hasStockDefaults
                ? labelled.replicas().stream().filter(Placement::isOnThisHost).toList()
                : labelled.replicas();
        checkArgument(candidates.size() == 1, "%s has several replicas; give this one's HOST:PORT", Text.quote(me));
        return candidates.get(0);
    }

    private static boolean isOnThisHost(Address address) {
        try {
            InetAddress ip = InetAddress.getByName(address.host());
            return ip.isLoopbackAddress() || NetworkInterface.getByInetAddress(ip) != null;
        } catch (IOException unknown) {
            return false;
        }
    }
}
