package io.shardcache.doors.juno;

import io.shardcache.doors.settings.AllowList;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.ring.Address;
import java.util.List;
import java.util.Optional;

/**
 * The Juno door's settings. TTLs are in seconds.
 *
 */
public record JunoSettings(
        Address listen,
        AllowList clients,
        int maxKeyBytes,
        int maxNamespaceBytes,
        int maxValueBytes,
        int maxTtl,
        int defaultTtl) {
    private static final Setting.Table TABLE = new Setting.Table();

    public static final Setting JUNO = TABLE.add("juno", "HOST:PORT", null, "Serve the JunoDB protocol here.");
    public static final Setting JUNO_ALLOW = AllowList.settingFor(JUNO, TABLE);
    public static final Setting JUNO_MAX_KEY_SIZE =
            TABLE.add("juno-max-key-size", "SIZE", "128", "The longest Juno key.");
    public static final Setting JUNO_MAX_NAMESPACE_SIZE =
            TABLE.add("juno-max-namespace-size", "SIZE", "64", "The longest Juno namespace.");
    public static final Setting JUNO_MAX_VALUE_SIZE =
            TABLE.add("juno-max-value-size", "SIZE", "200k", "The largest Juno value.");
    public static final Setting JUNO_MAX_TTL =
            TABLE.add("juno-max-ttl", "SECONDS", "259200", "The longest TTL that a Juno request may ask for.");
    public static final Setting JUNO_DEFAULT_TTL =
            TABLE.add("juno-default-ttl", "SECONDS", "3600", "The TTL of a Juno record that is made without one.");

    static final List<Setting> ALL = TABLE.all();

    private static final int NAMESPACE_CEILING = 255;
    private static final int TTL_CEILING = 10 * 365 * 86_400;

    /** Empty if the door is off. Its settings are checked all the same. */
    static Optional<JunoSettings> of(SettingValues all, Limits limits) {
        AllowList clients = AllowList.of(all, JUNO_ALLOW);
        int maxKeyBytes = all.value(JUNO_MAX_KEY_SIZE, text ->
                (int) Quantities.size(text, 1, Limits.MAX_KEY_BYTES - 1 - NAMESPACE_CEILING));
        int maxNamespaceBytes =
                all.value(JUNO_MAX_NAMESPACE_SIZE, text -> (int) Quantities.size(text, 1, NAMESPACE_CEILING));
        int maxValueBytes =
                all.value(JUNO_MAX_VALUE_SIZE, text -> (int) Quantities.size(text, 1, Limits.VALUE_BYTES_CEILING));
        int maxTtl = all.value(JUNO_MAX_TTL, text -> Quantities.count(text, TTL_CEILING));
        int defaultTtl = all.value(JUNO_DEFAULT_TTL, text -> Quantities.count(text, TTL_CEILING));
        all.refuseIf(defaultTtl > maxTtl, JUNO_DEFAULT_TTL, "is past juno-max-ttl");
        all.refuseIf(maxValueBytes > limits.maxValueBytes(), JUNO_MAX_VALUE_SIZE, "is past max-value-size");
        return all.doorAddress(JUNO)
                .map(listen -> new JunoSettings(
                        listen,
                        clients,
                        maxKeyBytes,
                        maxNamespaceBytes,
                        maxValueBytes,
                        maxTtl,
                        Math.min(defaultTtl, maxTtl)));
    }
}
