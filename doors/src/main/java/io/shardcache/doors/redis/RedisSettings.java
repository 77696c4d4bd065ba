package io.shardcache.doors.redis;

import io.shardcache.doors.settings.AllowList;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.protocol.ring.Address;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The Redis door's settings.
 *
 * @param allowsCrossKey whether a transaction or MSET may have several keys, although it is atomic only for each
 */
public record RedisSettings(
        Address listen, AllowList clients, @Nullable String password, boolean allowsCrossKey, boolean runsScripts) {
    private static final Setting.Table TABLE = new Setting.Table();

    public static final Setting REDIS = TABLE.add("redis", "HOST:PORT", null, "Serve the Redis protocol here.");
    public static final Setting ALLOW = AllowList.settingFor(REDIS, TABLE);
    public static final Setting PASSWORD =
            TABLE.add("redis-password", "TEXT", null, "What Redis clients must give to AUTH.", Setting.Kind.SECRET);
    public static final Setting PASSWORD_FILE =
            TABLE.add("redis-password-file", "FILE", null, "Read that password from a file.");
    public static final Setting CROSS_KEY = TABLE.add(
            "redis-cross-key",
            "allow|refuse",
            "allow",
            "What to do with a MULTI or MSET of several keys, which is atomic only for each.");
    public static final Setting SCRIPTS = TABLE.add(
            "redis-scripts", "on|off", "on", "Whether this node takes Lua scripts, and runs them on its keys.");

    static final List<Setting> ALL = TABLE.all();

    private enum CrossKey {
        ALLOW,
        REFUSE
    }

    private enum Switch {
        ON,
        OFF
    }

    /** Empty if the door is off. Its settings are checked all the same. */
    static Optional<RedisSettings> of(SettingValues all) {
        AllowList clients = AllowList.of(all, ALLOW);
        String password = all.secret(PASSWORD, PASSWORD_FILE).orElse(null);
        boolean allowsCrossKey = all.choice(CROSS_KEY, CrossKey.class) == CrossKey.ALLOW;
        return all.doorAddress(REDIS)
                .map(listen -> new RedisSettings(listen, clients, password, allowsCrossKey, runsScripts(all)));
    }

    /** This also holds for a node without the door, since a script runs where its key is. */
    public static boolean runsScripts(SettingValues all) {
        return all.choice(SCRIPTS, Switch.class) == Switch.ON;
    }

    /** Without the password. */
    @Override
    public String toString() {
        return "Redis at " + listen;
    }
}
