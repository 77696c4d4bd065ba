package io.shardcache.node.settings;

import com.google.common.base.Splitter;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.ring.Address;
import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The Juno door's settings. TTLs are in seconds.
 *
 * @param clients empty for all
 */
public record JunoSettings(
        Address listen,
        List<Network> clients,
        int maxKeyBytes,
        int maxNamespaceBytes,
        int maxValueBytes,
        int maxTtl,
        int defaultTtl) {
    private static final int NAMESPACE_CEILING = 255;
    private static final int TTL_CEILING = 10 * 365 * 86_400;

    /** Null if the door is off. Its settings are checked all the same. */
    static @Nullable JunoSettings of(Settings all) {
        List<Network> clients = all.optional(
                        Setting.JUNO_ALLOW,
                        text -> Splitter.on(',')
                                .trimResults()
                                .splitToStream(text)
                                .map(Network::parse)
                                .toList())
                .orElse(List.of());
        int maxKeyBytes = all.value(Setting.JUNO_MAX_KEY_SIZE, text ->
                (int) Quantities.size(text, 1, Limits.MAX_KEY_BYTES - 1 - NAMESPACE_CEILING));
        int maxNamespaceBytes =
                all.value(Setting.JUNO_MAX_NAMESPACE_SIZE, text -> (int) Quantities.size(text, 1, NAMESPACE_CEILING));
        int maxValueBytes = all.value(
                Setting.JUNO_MAX_VALUE_SIZE, text -> (int) Quantities.size(text, 1, Limits.VALUE_BYTES_CEILING));
        int maxTtl = all.value(Setting.JUNO_MAX_TTL, text -> Quantities.count(text, TTL_CEILING));
        int defaultTtl = all.value(Setting.JUNO_DEFAULT_TTL, text -> Quantities.count(text, TTL_CEILING));
        all.refuseIf(defaultTtl > maxTtl, Setting.JUNO_DEFAULT_TTL, "is past juno-max-ttl");
        all.refuseIf(maxValueBytes > all.limits.maxValueBytes(), Setting.JUNO_MAX_VALUE_SIZE, "is past max-value-size");
        return all.doorAddress(Setting.JUNO)
                .map(listen -> new JunoSettings(
                        listen,
                        clients,
                        maxKeyBytes,
                        maxNamespaceBytes,
                        maxValueBytes,
                        maxTtl,
                        Math.min(defaultTtl, maxTtl)))
                .orElse(null);
    }

    public boolean admits(InetAddress client) {
        return clients.isEmpty() || clients.stream().anyMatch(network -> network.contains(client));
    }
}
