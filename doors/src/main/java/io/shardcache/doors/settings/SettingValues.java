package io.shardcache.doors.settings;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The settings that a user has given. Each complaint about one names where it came from. */
public class SettingValues {
    private final Map<Setting, SettingValue> given;

    public SettingValues(Map<Setting, SettingValue> given) {
        this.given = given;
    }

    /** Empty if the door is off. */
    public Optional<Address> doorAddress(Setting door) {
        return Optional.ofNullable(given.get(door))
                .filter(text -> !Spelling.usual(text.text()).equals("off"))
                .map(text -> text.parse(address -> {
                    checkArgument(address.matches("(.*:)?[0-9]+"), "%s is not HOST:PORT", Text.quote(address));
                    return boundAddress(address);
                }));
    }
    /** Only if the setting is given. */
    public void refuseIf(boolean isWrong, Setting setting, String reason) {
        SettingValue text = given.get(setting);
        if (isWrong && text != null) {
            throw text.wrong(reason);
        }
    }
    /** Of two settings that exclude each other, whether the first is given and comes from the stronger source. */
    public boolean overrides(Setting one, Setting other) {
        SettingValue first = given.get(one);
        SettingValue second = given.get(other);
        if (first != null && second != null && first.layer() == second.layer()) {
            throw first.wrong("cannot be used together with " + second.origin());
        }
        return first != null && (second == null || first.layer().compareTo(second.layer()) > 0);
    }
    /** A secret that is given as text, or in a file. */
    public Optional<String> secret(Setting text, Setting file) {
        if (overrides(file, text)) {
            return optional(file, path -> TextFiles.readSecret(Path.of(path)));
        }
        Optional<String> secret = Optional.ofNullable(given.get(text)).map(SettingValue::text);
        refuseIf(secret.filter(String::isEmpty).isPresent(), text, "is empty; leave it out to run without a secret");
        return secret;
    }

    /** A star for the host, or a port alone, stands for every interface. */
    public static Address boundAddress(String text) {
        return Address.parse(text.replaceFirst("^(\\*?:)?(?=[0-9]+$)", "0.0.0.0:"));
    }

    public static Path path(String text) {
        return Path.of(notEmpty(text));
    }

    public static String notEmpty(String text) {
        checkArgument(!text.isEmpty(), "is empty");
        return text;
    }

    public <T> Optional<T> optional(Setting setting, Function<String, T> parser) {
        return Optional.ofNullable(given.get(setting)).map(text -> text.parse(parser));
    }

    public <T> T value(Setting setting, Function<String, T> parser) {
        return optional(setting, parser).orElseGet(() -> parser.apply(requireNonNull(setting.defaultText())));
    }

    public <E extends Enum<E>> E choice(Setting setting, Class<E> type) {
        return value(setting, text -> Quantities.choice(text, type));
    }

    @Nullable
    public SettingValue given(Setting setting) {
        return given.get(setting);
    }
}
