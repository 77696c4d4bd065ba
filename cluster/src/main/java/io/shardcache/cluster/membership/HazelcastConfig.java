package io.shardcache.cluster.membership;

import com.hazelcast.config.AdvancedNetworkConfig;
import com.hazelcast.config.ClassFilter;
import com.hazelcast.config.Config;
import com.hazelcast.config.JavaSerializationFilterConfig;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.config.ServerSocketEndpointConfig;
import io.shardcache.protocol.ring.Address;
import java.net.InetAddress;
import java.util.Collection;
import java.util.List;
import java.util.Map;

/** A Hazelcast member that does membership and nothing else, and talks to nobody but the nodes that it is given. */
final class HazelcastConfig {
    private static final Map<String, String> PROPERTIES = Map.ofEntries(
            Map.entry("hazelcast.phone.home.enabled", "false"),
            Map.entry("hazelcast.discovery.enabled", "false"),
            Map.entry("hazelcast.socket.bind.any", "false"),
            Map.entry("hazelcast.shutdownhook.enabled", "false"),
            Map.entry("hazelcast.logging.type", "slf4j"),
            Map.entry("hazelcast.health.monitoring.level", "OFF"),
            Map.entry("hazelcast.slow.operation.detector.enabled", "false"),
            Map.entry("hazelcast.heartbeat.interval.seconds", "1"),
            Map.entry("hazelcast.max.no.heartbeat.seconds", "4"),
            Map.entry("hazelcast.merge.first.run.delay.seconds", "3"),
            Map.entry("hazelcast.merge.next.run.delay.seconds", "3"),
            Map.entry("hazelcast.mastership.claim.timeout.seconds", "5"),
            Map.entry("hazelcast.max.join.seconds", "20"),
            Map.entry("hazelcast.max.join.merge.target.seconds", "10"),
            Map.entry("hazelcast.wait.seconds.before.join", "1"),
            Map.entry("hazelcast.max.wait.seconds.before.join", "2"),
            Map.entry("hazelcast.operation.call.timeout.millis", "5000"),
            Map.entry("hazelcast.graceful.shutdown.max.wait", "2"),
            Map.entry("hazelcast.tcp.join.port.try.count", "1"),
            Map.entry("hazelcast.partition.count", "1"),
            Map.entry("hazelcast.io.thread.count", "1"),
            Map.entry("hazelcast.event.thread.count", "1"),
            Map.entry("hazelcast.operation.thread.count", "2"),
            Map.entry("hazelcast.operation.generic.thread.count", "2"),
            Map.entry("hazelcast.operation.response.thread.count", "1"));

    private HazelcastConfig() {}

    /**
     * Builds a member's configuration. All addresses are those of nodes, without the port offset.
     *
     * @param bound the IP address of this node's interface
     */
    static Config of(
            String clusterName,
            Address me,
            InetAddress bound,
            Collection<Address> seeds,
            Map<String, String> attributes) {
        Config config = new Config().setClusterName(clusterName).setLiteMember(true);
        PROPERTIES.forEach(config::setProperty);
        // This alone decides where it listens. With a list of interfaces, Hazelcast would ignore each seed whose name
        // resolves to another address.
        config.setProperty("hazelcast.local.localAddress", bound.getHostAddress());
        config.getMetricsConfig().setEnabled(false);
        config.getJetConfig().setEnabled(false);
        attributes.forEach(config.getMemberAttributeConfig()::setAttribute);
        config.getSerializationConfig()
                .setJavaSerializationFilterConfig(new JavaSerializationFilterConfig()
                        .setDefaultsDisabled(true)
                        .setWhitelist(new ClassFilter()
                                .addPrefixes("java.lang.", "java.util.", "[Ljava.lang.", "com.hazelcast.")));

        // With only a member endpoint, there is no port on which Hazelcast clients, REST or memcache are spoken.
        ServerSocketEndpointConfig members = new ServerSocketEndpointConfig()
                .setPort(me.port() + Membership.PORT_OFFSET)
                .setPortAutoIncrement(false)
                .setReuseAddress(true);

        AdvancedNetworkConfig network =
                config.getAdvancedNetworkConfig().setEnabled(true).setMemberEndpointConfig(members);
        for (JoinConfig join :
                List.of(network.getJoin(), config.getNetworkConfig().getJoin())) {
            join.getAutoDetectionConfig().setEnabled(false);
            join.getMulticastConfig().setEnabled(false);
        }
        network.getJoin()
                .getTcpIpConfig()
                .setEnabled(true)
                .setConnectionTimeoutSeconds(2)
                .setMembers(seeds.stream()
                        .filter(Membership::hasPort)
                        .map(seed -> new Address(seed.host(), seed.port() + Membership.PORT_OFFSET).toString())
                        .toList());
        return config;
    }
}
