package io.shardcache.node.settings;

import static java.util.Objects.requireNonNull;

import io.shardcache.doors.settings.SettingValues;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.net.KeyCertOptions;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.TrustOptions;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Set;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** Which doors speak TLS, and with which certificates. */
public final class TlsSettings {
    /** For calling other nodes; null if their port is plain. */
    public final @Nullable SSLContext links;

    /** When this node's certificate expires; null without TLS. */
    public final @Nullable Instant validUntil;

    private final Set<String> secured;
    private final Set<String> askingForCertificates;
    private final @Nullable KeyManagerFactory identity;
    private final @Nullable TrustManagerFactory trust;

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

        boolean isOn = certificate != null && !secured.isEmpty();
        identity = isOn ? Certificates.identity(requireNonNull(certificate), key) : null;
        validUntil = isOn
                ? Certificates.read(requireNonNull(certificate))
                        .get(0)
                        .getNotAfter()
                        .toInstant()
                : null;
        trust = isOn ? Certificates.trust(authorities) : null;
        links = isOn(ShardcacheDoor.NAME) ? Certificates.forClient(identity, requireNonNull(trust)) : null;
    }

    public boolean isOn(String door) {
        return secured.contains(door);
    }

    public void apply(String door, NetServerOptions server) {
        if (isOn(door)) {
            server.setSsl(true)
                    .setKeyCertOptions(KeyCertOptions.wrap(identity))
                    .setTrustOptions(TrustOptions.wrap(trust))
                    .setClientAuth(asksForCertificates(door) ? ClientAuth.REQUIRED : ClientAuth.NONE);
        }
    }

    boolean asksForCertificates(String door) {
        return askingForCertificates.contains(door);
    }
}
