package io.shardcache.doors.shardcache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableMap;
import io.shardcache.doors.connection.Access;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.Role;
import io.shardcache.protocol.frame.AcceptedSecrets;
import io.shardcache.protocol.frame.Secret;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A node's secrets: which it signs with, which it accepts, and what each allows. A null secret stands for no signature. */
public final class Keyring {
    private static final Setting.Table TABLE = new Setting.Table();

    public static final Setting SECRET = TABLE.add(
            "secret", "TEXT", null, "Require and make SipHash signatures with this secret.", Setting.Kind.SECRET);
    public static final Setting SECRET_FILE = TABLE.add("secret-file", "FILE", null, "Read the secret from a file.");
    public static final Setting ADMIN_SECRET = TABLE.add(
            "admin-secret",
            "TEXT",
            null,
            "What nodes and operators sign with. With it, the secret only reads and writes keys.",
            Setting.Kind.SECRET);
    public static final Setting ADMIN_SECRET_FILE =
            TABLE.add("admin-secret-file", "FILE", null, "Read the admin secret from a file.");
    public static final Setting ACCEPT_SECRET = TABLE.add(
            "accept-secret",
            "TEXT|none",
            null,
            "A second secret that is accepted while the secret changes; none accepts unsigned messages.",
            Setting.Kind.SECRET);
    public static final Setting ACCEPT_SECRET_FILE =
            TABLE.add("accept-secret-file", "FILE", null, "Read that one from a file.");
    public static final Setting ACCEPT_ADMIN_SECRET =
            TABLE.add("accept-admin-secret", "TEXT|none", null, "The same for the admin secret.", Setting.Kind.SECRET);
    public static final Setting ACCEPT_ADMIN_SECRET_FILE =
            TABLE.add("accept-admin-secret-file", "FILE", null, "Read that one from a file.");

    public static final List<Setting> SETTINGS = TABLE.all();

    /** Each secret's setting, and that of its file. */
    public static final ImmutableMap<Setting, Setting> FILES = ImmutableMap.of(
            SECRET,
            SECRET_FILE,
            ADMIN_SECRET,
            ADMIN_SECRET_FILE,
            ACCEPT_SECRET,
            ACCEPT_SECRET_FILE,
            ACCEPT_ADMIN_SECRET,
            ACCEPT_ADMIN_SECRET_FILE);

    private static final String UNSIGNED = "none";

    /** What applications sign with. */
    public final @Nullable Secret secret;

    /** What this node calls the others with. */
    public final @Nullable Secret ofNodes;

    /** What the operator should know of these settings, a line each. */
    public final List<String> warnings = new ArrayList<>();

    private final Map<Optional<Secret>, Access> access = new LinkedHashMap<>();

    public Keyring(SettingValues all) {
        secret = Secret.of(read(all, SECRET));
        Secret admin = Secret.of(read(all, ADMIN_SECRET));
        String accepted = read(all, ACCEPT_SECRET);
        String acceptedAdmin = read(all, ACCEPT_ADMIN_SECRET);
        ofNodes = admin == null ? secret : admin;
        boolean isShared = admin != null && (admin.equals(secret) || admin.equals(Secret.of(accepted)));
        for (Setting setting : List.of(ADMIN_SECRET, ADMIN_SECRET_FILE)) {
            all.refuseIf(
                    isShared,
                    setting,
                    "must differ from the secrets of clients in its first " + Secret.KEY_BYTES + " bytes");
        }

        Role ofClients = admin == null ? Role.ADMIN : Role.CLIENT;
        access.put(Optional.ofNullable(secret), new Access(ofClients, null, null));
        access.put(Optional.ofNullable(ofNodes), new Access(Role.ADMIN, null, null));
        if (accepted != null) {
            access.putIfAbsent(
                    parse(accepted), new Access(ofClients, Event.ACCEPT_SECRET_MESSAGES, Event.ACCEPT_SECRET_MESSAGES));
        }
        if (acceptedAdmin != null) {
            acceptAsAdmin(parse(acceptedAdmin));
        }
    }

    /** Those that allow at least this much. */
    public AcceptedSecrets acceptedFor(Role role) {
        List<Optional<Secret>> allowed = access.keySet().stream()
                .filter(key -> role == Role.CLIENT || accessOf(key.orElse(null)).role() == Role.ADMIN)
                .toList();
        return new AcceptedSecrets(
                allowed.stream().flatMap(Optional::stream).toList(), allowed.contains(Optional.<Secret>empty()));
    }

    /** For the log. */
    public String describe() {
        return (secret == null ? "no secret" : "a secret")
                + (Objects.equals(secret, ofNodes) ? "" : " for clients, and an admin secret");
    }

    /** The secret must be an accepted one. */
    Access accessOf(@Nullable Secret signedWith) {
        return requireNonNull(access.get(Optional.ofNullable(signedWith)));
    }

    /** While a cluster gets its first admin secret, this is the secret of its clients, whose reads and writes need no more. */
    private void acceptAsAdmin(Optional<Secret> accepted) {
        Event event = Event.ACCEPT_ADMIN_SECRET_MESSAGES;
        Access known = access.get(accepted);
        if (known == null || known.role() != Role.ADMIN) {
            access.put(accepted, new Access(Role.ADMIN, known == null ? event : known.asClient(), event));
        }
        if (known != null && known.role() != Role.ADMIN) {
            warnings.add(
                    "accept-admin-secret gives every client an operator's rights; remove it once all nodes have the admin secret");
        }
    }

    private static Optional<Secret> parse(String accepted) {
        return accepted.equalsIgnoreCase(UNSIGNED) ? Optional.empty() : Optional.ofNullable(Secret.of(accepted));
    }

    private @Nullable String read(SettingValues all, Setting setting) {
        String text = all.secret(setting, requireNonNull(FILES.get(setting))).orElse(null);
        if (text != null && text.getBytes(UTF_8).length > Secret.KEY_BYTES) {
            warnings.add("The " + setting.key() + " is longer than " + Secret.KEY_BYTES
                    + " bytes, and the rest of it is unused");
        }
        if (text != null && text.matches("\\$[A-Z_]+")) {
            warnings.add("The " + setting.key()
                    + " looks like a variable's name, and is used as it is; a settings file expands only ${NAME}");
        }
        return text;
    }
}
