package io.shardcache.doors.settings;

import com.google.common.base.Splitter;
import java.net.InetAddress;
import java.util.List;

/**
 * The addresses that may connect to a door.
 *
 * @param networks empty for all
 */
public record AllowList(List<Network> networks) {
    public static final AllowList ALL = new AllowList(List.of());

    /** Declares the setting {@code DOOR-allow}. */
    public static Setting settingFor(Setting door, Setting.Table table) {
        return table.add(
                door.key() + "-allow",
                "CIDR,...",
                null,
                "The only addresses that may connect to it.",
                Setting.Kind.LIST);
    }

    public static AllowList of(SettingValues all, Setting setting) {
        return all.optional(
                        setting,
                        text -> new AllowList(Splitter.on(',')
                                .trimResults()
                                .splitToStream(text)
                                .map(Network::parse)
                                .toList()))
                .orElse(ALL);
    }

    public boolean isRestricted() {
        return !networks.isEmpty();
    }

    public boolean admits(InetAddress client) {
        return networks.isEmpty() || networks.stream().anyMatch(network -> network.contains(client));
    }
}
