package io.shardcache.doors.settings;

import static java.util.Objects.requireNonNullElse;

import io.vertx.core.json.JsonObject;
import java.util.function.Function;

/**
 * A setting's text as a user gave it.
 *
 * @param origin where, for error messages: a flag, a variable, or a file and line
 */
public record SettingValue(String text, String origin, Layer layer) {
    /** Later layers beat earlier ones. */
    public enum Layer {
        DEFAULT,
        FILE,
        ENVIRONMENT,
        FLAG
    }

    public static SettingValue fromJson(JsonObject json) {
        return new SettingValue(
                json.getString("text"), json.getString("origin"), Layer.valueOf(json.getString("layer")));
    }

    public JsonObject toJson() {
        return JsonObject.of("text", text, "origin", origin, "layer", layer.name());
    }

    /** Other text from the same place. */
    public SettingValue with(String other) {
        return new SettingValue(other, origin, layer);
    }

    /** The first, if they are of one layer. */
    public static SettingValue stronger(SettingValue one, SettingValue other) {
        return other.layer.compareTo(one.layer) > 0 ? other : one;
    }

    /** Applies a parser, and puts the origin before its complaint. */
    public <T> T parse(Function<String, T> parser) {
        try {
            return parser.apply(text.strip());
        } catch (IllegalArgumentException e) {
            throw wrong(requireNonNullElse(e.getMessage(), "not valid"));
        }
    }

    public SettingsException wrong(String reason) {
        return new SettingsException(origin + ": " + reason);
    }

    /** The text may be a secret. */
    @Override
    public String toString() {
        return origin;
    }
}
