package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.Spelling;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.node.settings.Certificates;
import io.shardcache.node.settings.Doors;
import io.shardcache.node.settings.NodeSetting;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags by which a verb speaks TLS. The environment and the settings file stand in for those that are not given. */
final class TlsFlags {
    @Option(names = "--tls", order = 104, description = "Speak TLS. Any of the next three implies it.")
    private boolean isAsked;

    @Option(
            names = "--tls-ca",
            paramLabel = "FILE",
            order = 105,
            description = "The authorities to trust. Default: SHC_TLS_CA, else the JVM's.")
    private @Nullable Path authorities;

    @Option(
            names = "--tls-cert",
            paramLabel = "FILE",
            order = 106,
            description = "A client certificate. Default: SHC_TLS_CERT.")
    private @Nullable Path certificate;

    @Option(
            names = "--tls-key",
            paramLabel = "FILE",
            order = 107,
            description = "Its private key. Default: SHC_TLS_KEY.")
    private @Nullable Path key;

    /** Null for plain connections. */
    @Nullable
    SSLContext context(Function<Setting, Optional<String>> variables) {
        Path trusted = authorities != null
                ? authorities
                : variables.apply(NodeSetting.TLS_CA).map(Path::of).orElse(null);
        Path own = certificate != null
                ? certificate
                : variables.apply(NodeSetting.TLS_CERT).map(Path::of).orElse(null);
        Path ownKey = key != null
                ? key
                : variables.apply(NodeSetting.TLS_KEY).map(Path::of).orElse(null);
        checkArgument(key == null || own != null, "--tls-key needs --tls-cert");
        // A node's own environment may have TLS for its other doors only, or not call with it yet.
        boolean isOnByEnvironment = variables
                        .apply(NodeSetting.TLS)
                        .map(doors -> Verb.named(NodeSetting.TLS.variable(), () -> Doors.listed(doors))
                                .contains(ShardcacheDoor.NAME))
                        .orElse(trusted != null || own != null)
                && !variables
                        .apply(NodeSetting.TLS_MODE)
                        .map(Spelling::usual)
                        .orElse("")
                        .equals("allow");
        if (!isAsked && authorities == null && certificate == null && !isOnByEnvironment) {
            return null;
        }
        return Certificates.forClient(
                own == null ? null : Certificates.identity(own, ownKey), Certificates.trust(trusted));
    }
}
