package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.SettingsSources;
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

    @Nullable
    String secretText() {
        checkArgument(secret == null || secretFile == null, "give --secret or --secret-file, not both");
        if (secret != null || secretFile != null) {
            return secretFile == null ? secret : TextFiles.readSecret(secretFile);
        }
        SettingValue text = given(NodeSetting.SECRET).orElse(null);
        SettingValue file = given(NodeSetting.SECRET_FILE).orElse(null);
        if (file != null && (text == null || file.layer().compareTo(text.layer()) > 0)) {
            return TextFiles.readSecret(Path.of(file.text().strip()));
        }
        return text == null ? null : text.text();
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
