package io.shardcache.node.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.node.settings.Quantities;
import io.shardcache.node.settings.Setting;
import io.shardcache.node.settings.TextFiles;
import io.shardcache.protocol.ring.NodeList;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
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
            description = "LABEL:HOST:PORT,... or one HOST:PORT. Default: SHC_HOSTS, else 127.0.0.1:4444.")
    private @Nullable String nodes;

    @Option(names = "--secret", paramLabel = "TEXT", order = 101, description = "Default: SHC_SECRET.")
    private @Nullable String secret;

    @Option(names = "--secret-file", paramLabel = "FILE", order = 102, description = "Read the secret from a file.")
    private @Nullable Path secretFile;

    @Option(names = "--timeout", paramLabel = "TIME", order = 103, description = "How long to wait. Default: 5s.")
    private String timeout = "5s";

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
        String list = requireNonNullElse(nodes, variable(Setting.NODES).orElse("127.0.0.1:4444"));
        return named(nodes == null ? Setting.NODES.variable() : "--nodes", () -> NodeList.parseForClient(list));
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
        return variable(Setting.SECRET)
                .or(() -> variable(Setting.SECRET_FILE).map(file -> TextFiles.readSecret(Path.of(file))))
                .orElse(null);
    }

    @Nullable
    SSLContext tls() {
        return tls.context(this::variable);
    }

    private Optional<String> variable(Setting setting) {
        return Optional.ofNullable(terminal.environment().get(setting.variable()))
                .filter(text -> !text.isEmpty());
    }

    static <T> T named(String origin, Supplier<T> parser) {
        try {
            return parser.get();
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(origin + ": " + e.getMessage(), e);
        }
    }
}
