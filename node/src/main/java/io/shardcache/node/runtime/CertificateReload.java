package io.shardcache.node.runtime;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.hash.HashCode;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.settings.TlsFiles;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Watches a node's TLS files, and puts them to use when they have changed and are good. One check runs at a time, on a blocking thread. */
final class CertificateReload {
    private static final Logger LOG = LoggerFactory.getLogger(CertificateReload.class);
    private static final long CHECK_MILLIS = 2000;

    private final Settings settings;
    private final TlsFiles files;
    private final Supplier<Future<?>> renewServers;

    /** Null until the first check, which reads the files anew in case they changed while the node started. */
    private volatile @Nullable HashCode inUse;

    private boolean isInUseAccepted;
    private volatile String problem = "";

    private CertificateReload(Settings settings, TlsFiles files, Supplier<Future<?>> renewServers) {
        this.settings = settings;
        this.files = files;
        this.renewServers = renewServers;
    }

    static void start(Settings settings, Metrics metrics, Context context, Supplier<Future<?>> renewServers) {
        TlsFiles files = settings.tls.files;
        if (files == null) {
            return;
        }
        CertificateReload reload = new CertificateReload(settings, files, renewServers);
        metrics.gauge(
                "certificate_expiry_seconds",
                "When this node's certificate expires, since 1970",
                () -> settings.tls
                        .current()
                        .certificate()
                        .getNotAfter()
                        .toInstant()
                        .getEpochSecond());
        metrics.gauge(
                "certificate_reload_failing",
                "Whether the TLS files have changed and cannot be used",
                () -> reload.problem.isEmpty() ? 0 : 1);
        if (files.canBeReadAgain()) {
            context.runOnContext(ignored -> reload.schedule(context));
        }
    }

    private void schedule(Context context) {
        context.owner()
                .setTimer(
                        CHECK_MILLIS,
                        id -> context.executeBlocking(this::check, false)
                                .compose(isRenewed ->
                                        isRenewed ? renewServers.get().mapEmpty() : Future.succeededFuture())
                                .onFailure(cause -> {
                                    inUse = null;
                                    noteProblem(Text.causeOf(cause));
                                })
                                .onComplete(done -> schedule(context)));
    }

    /** Returns whether other files are in use now. Bad ones are tried again each time, since a certificate may just not be valid yet. */
    private boolean check() {
        if (inUse == null && problem.isEmpty()) {
            warnIfUnaccepted();
        }
        try {
            HashCode found = files.checksum();
            boolean hasChanged = !found.equals(inUse);
            if (hasChanged) {
                renew(files.read());
                inUse = found;
            }
            problem = "";
            return hasChanged;
        } catch (IllegalArgumentException e) {
            noteProblem(Text.causeOf(e));
            return false;
        }
    }

    private void noteProblem(String reason) {
        if (!problem.equals(reason)) {
            problem = reason;
            LOG.warn("Keeping the old certificate, since the new TLS files cannot be used: {}", reason);
        }
    }

    private void renew(TlsFiles.Contents next) {
        X509Certificate certificate = next.certificate();
        boolean isNew = !certificate.equals(settings.tls.current().certificate());
        String name = TextFiles.name(files.certificate());
        if (isNew) {
            checkDates(certificate, name);
        }
        // Files that never passed this trial may still be right, as when the nodes' authority is not that of their
        // clients.
        String refusal = refusalOf(next);
        checkArgument(refusal == null || !isInUseAccepted, "other nodes would refuse %s: %s", name, refusal);
        isInUseAccepted = refusal == null;
        settings.tls.use(next);
        if (isNew || inUse != null) {
            LOG.info(
                    "Reloaded the TLS files; the certificate is valid until {}",
                    certificate.getNotAfter().toInstant());
        }
    }

    private void warnIfUnaccepted() {
        String refusal = refusalOf(settings.tls.current());
        isInUseAccepted = refusal == null;
        if (refusal != null && settings.isClustered()) {
            LOG.warn("Other nodes with the same tls-ca will refuse this node's certificate: {}", refusal);
        }
    }

    private @Nullable String refusalOf(TlsFiles.Contents contents) {
        return settings.tls.isOn(ShardcacheDoor.NAME)
                ? TrialHandshake.failure(
                        contents.context(), settings.me, settings.tls.asksForCertificates(ShardcacheDoor.NAME))
                : null;
    }

    private static void checkDates(X509Certificate certificate, String name) {
        try {
            certificate.checkValidity();
        } catch (CertificateException e) {
            throw new IllegalArgumentException(
                    name + " is valid only from " + certificate.getNotBefore().toInstant() + " to "
                            + certificate.getNotAfter().toInstant(),
                    e);
        }
    }
}
