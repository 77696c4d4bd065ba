package io.shardcache.node.settings;

import static java.util.Objects.requireNonNull;

import io.shardcache.doors.settings.SettingValues;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.net.KeyCertOptions;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.TrustOptions;
import java.nio.file.Path;
import java.util.Set;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Which doors speak TLS, and with which certificates. Those change while the node runs, and any thread may use them. */
public final class TlsSettings {
    /** How far the node port has moved to TLS. */
    private enum Mode {
        ALLOW,
        PREFER,
        REQUIRE
    }

    /** Null if no door speaks TLS. */
    public final @Nullable TlsFiles files;

    private final Set<String> secured;
    private final Set<String> askingForCertificates;
    private final Mode mode;
    private volatile TlsFiles.@Nullable Contents current;

    TlsSettings(Settings all) {
        Path certificate =
                all.optional(NodeSetting.TLS_CERT, SettingValues::path).orElse(null);
        Path key = all.optional(NodeSetting.TLS_KEY, SettingValues::path).orElse(null);
        Path authorities = all.optional(NodeSetting.TLS_CA, SettingValues::path).orElse(null);
        secured = all.optional(NodeSetting.TLS, Doors::listed)
                .orElse(certificate == null ? Set.of() : Set.copyOf(Doors.NAMES));
        askingForCertificates = all.value(
                NodeSetting.TLS_CLIENT_AUTH,
                text -> text.equalsIgnoreCase("all") && !secured.isEmpty() ? secured : Doors.listed(text));
        all.refuseIf(certificate == null && !secured.isEmpty(), NodeSetting.TLS, "needs --tls-cert");
        all.refuseIf(certificate == null, NodeSetting.TLS_KEY, "needs --tls-cert");
        all.refuseIf(certificate == null, NodeSetting.TLS_CA, "needs --tls-cert");
        all.refuseIf(
                !secured.containsAll(askingForCertificates), NodeSetting.TLS_CLIENT_AUTH, "names a door without TLS");
        // The JVM's own authorities would let in anyone who has a web site.
        all.refuseIf(
                authorities == null && !askingForCertificates.isEmpty(), NodeSetting.TLS_CLIENT_AUTH, "needs --tls-ca");

        mode = all.choice(NodeSetting.TLS_MODE, Mode.class);
        all.refuseIf(
                mode != Mode.REQUIRE && !isOn(ShardcacheDoor.NAME),
                NodeSetting.TLS_MODE,
                "needs --tls-cert, and TLS on the node port");

        files = certificate != null && !secured.isEmpty() ? new TlsFiles(certificate, key, authorities) : null;
        current = files == null ? null : files.read();
    }

    public boolean isOn(String door) {
        return secured.contains(door);
    }

    /** Whether the door takes both TLS and plain connections. */
    public boolean isOptional(String door) {
        return door.equals(ShardcacheDoor.NAME) && mode != Mode.REQUIRE;
    }

    /** Whether this node calls the others with TLS. */
    public boolean callsWithTls() {
        return isOn(ShardcacheDoor.NAME) && mode != Mode.ALLOW;
    }

    /** Whether a client that speaks TLS at the door must show a certificate. */
    public boolean asksForCertificates(String door) {
        return askingForCertificates.contains(door);
    }

    boolean requiresCertificates(String door) {
        return asksForCertificates(door) && !isOptional(door);
    }

    /** Only if some door speaks TLS. */
    public TlsFiles.Contents current() {
        return requireNonNull(current);
    }

    /** For the connections that are opened from now on. Servers must be {@linkplain #apply set up} again. */
    public void use(TlsFiles.Contents renewed) {
        current = renewed;
    }

    SSLContext context() {
        return current().context();
    }

    /** Vert.x cannot tell TLS from plain text, so it is not told of TLS that is optional. */
    public void apply(String door, NetServerOptions server) {
        if (isOn(door) && !isOptional(door)) {
            TlsFiles.Contents contents = current();
            server.setSsl(true)
                    .setKeyCertOptions(KeyCertOptions.wrap(contents.identity()))
                    .setTrustOptions(TrustOptions.wrap(contents.trust()))
                    .setClientAuth(asksForCertificates(door) ? ClientAuth.REQUIRED : ClientAuth.NONE);
        }
    }
}
