package io.shardcache.doors.settings;

import io.shardcache.protocol.text.Text;

/** A setting is unknown or wrong. The message is one line, and says where the setting came from. */
public final class SettingsException extends IllegalArgumentException {
    public SettingsException(String message) {
        super(Text.escape(message));
    }
}
