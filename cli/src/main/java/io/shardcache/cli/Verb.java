package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.shardcache.Keyring;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.SettingsSources;
import io.shardcache.protocol.Role;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.TextFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A verb that talks to a cluster. */
abstract class Verb implements Callable<Integer> {
    @Option(
            names = "--nodes",
            paramLabel = "LIST",
            order = 100,
            description = "LABEL:HOST:PORT,... or HOST:PORT,... of any nodes. Default: SHC_HOSTS, else 127.0.0.1:4444.")
    private @Nullable String nodes;

    @Option(names = "--secret", paramLabel = "TEXT", order = 101, description = "Default: SHC_SECRET.")
    private @Nullable String secret;

    @Option(names = "--secret-file", paramLabel = "FILE", order = 102, description = "Read the secret from a file.")
    private @Nullable Path secretFile;

    @Option(
            names = "--admin-secret",
            paramLabel = "TEXT",
            order = 102,
            description = "For an operator's verbs. Default: SHC_ADMIN_SECRET.")
    private @Nullable String adminSecret;

    @Option(
            names = "--admin-secret-file",
            paramLabel = "FILE",
            order = 102,
            description = "Read the admin secret from a file.")
    private @Nullable Path adminSecretFile;

    @Option(names = "--timeout", paramLabel = "TIME", order = 103, description = "How long to wait. Default: 5s.")
    private String timeout = "5s";

    @Option(
            names = {"-c", "--config"},
            paramLabel = "FILE",
            order = 99,
            description = "A node's settings file, for its nodes, secret and TLS. Flags and variables beat it.")
    private @Nullable Path config;

    private @Nullable Map<Setting, SettingValue> configured;

    @Mixin
    private TlsFlags tls = new TlsFlags();

    @SuppressWarnings("NullAway.Init") // set by in
    Terminal terminal;

    Verb in(Terminal terminal) {
        this.terminal = terminal;
        return this;
    }

    /** Returns the exit code. */
    abstract int run() throws IOException;

    @Override
    public final Integer call() throws IOException {
        try {
            return run();
        } finally {
            terminal.out().flush();
        }
    }

    /** Says why the answer is no, unless it is yes. */
    int yesOr(boolean yes, String complaint) {
        if (!yes) {
            terminal.complain(complaint);
        }
        return Exit.of(yes);
    }

    NodeList nodes() {
        String flag = nodes;
        if (flag != null) {
            return named("--nodes", () -> NodeList.parseForClient(flag));
        }
        // Without a node list, a node's file still says where that node is.
        SettingValue list = given(NodeSetting.NODES)
                .or(() -> config == null
                        ? Optional.empty()
                        : given(NodeSetting.ME).map(Verb::withPort))
                .orElse(new SettingValue("127.0.0.1:4444", "the default", SettingValue.Layer.DEFAULT));
        return named(list.origin(), () -> NodeList.parseForClient(list.text()));
    }

    private static SettingValue withPort(SettingValue me) {
        return new SettingValue(
                named(me.origin(), () -> Address.parse(me.text())).toString(), me.origin(), me.layer());
    }

    Duration timeout() {
        return named("--timeout", () -> Quantities.time(timeout));
    }

    /** The secret for that role, or else the other one. Any flag beats the environment and the settings file. */
    @Nullable
    String secretText(Role role) {
        Optional<String> ofClients = fromFlags("--secret", secret, secretFile);
        Optional<String> ofAdmins = fromFlags("--admin-secret", adminSecret, adminSecretFile);
        boolean isAdmin = role == Role.ADMIN;
        return (isAdmin ? ofAdmins.or(() -> ofClients) : ofClients.or(() -> ofAdmins))
                .or(() -> givenSecret(isAdmin ? Keyring.ADMIN_SECRET : Keyring.SECRET))
                .or(() -> givenSecret(isAdmin ? Keyring.SECRET : Keyring.ADMIN_SECRET))
                .orElse(null);
    }

    private static Optional<String> fromFlags(String flag, @Nullable String text, @Nullable Path file) {
        checkArgument(text == null || file == null, "give %s or %s-file, not both", flag, flag);
        return Optional.ofNullable(file == null ? text : TextFiles.readSecret(file));
    }

    private Optional<String> givenSecret(Setting setting) {
        SettingValue text = given(setting).orElse(null);
        SettingValue file = given(requireNonNull(Keyring.FILES.get(setting))).orElse(null);
        if (file != null && (text == null || file.layer().compareTo(text.layer()) > 0)) {
            return Optional.of(TextFiles.readSecret(Path.of(file.text().strip())));
        }
        return Optional.ofNullable(text).map(SettingValue::text);
    }

    @Nullable
    SSLContext tls() {
        return tls.context(setting -> given(setting).map(SettingValue::text));
    }

    private Optional<SettingValue> given(Setting setting) {
        if (configured == null) {
            configured = SettingsSources.read(config, terminal.environment());
        }
        return Optional.ofNullable(configured.get(setting));
    }

    static <T> T named(String origin, Supplier<T> parser) {
        try {
            return parser.get();
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(origin + ": " + e.getMessage(), e);
        }
    }
}
