package io.shardcache.doors;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.protocol.Limits;
import java.util.List;
import java.util.Optional;

/**
 * A protocol that a node serves if its settings ask for that.
 *
 * @param address the setting that opens the door, and whose key is the door's name
 * @param restriction the setting that keeps strangers out, since such a door cannot check the secret
 * @param settings all of the door's, those two included
 */
public record DoorType(Setting address, Setting restriction, List<Setting> settings, Configurer configurer) {
    /** Reads a door's settings. */
    public interface Configurer {
        /** Empty if the door is off. Its settings are checked all the same. */
        Optional<? extends Door> configure(SettingValues values, Limits limits);
    }

    public String name() {
        return address.key();
    }
}
