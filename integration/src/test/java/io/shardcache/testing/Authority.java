package io.shardcache.testing;

import com.google.common.net.InetAddresses;
import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.shardcache.node.settings.Certificates;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import javax.net.ssl.SSLContext;

/** A certificate authority that writes PEM files. */
public final class Authority {
    public final Path certificate;

    private final Path directory;
    private final X509Bundle root;

    /** A certificate's file and its key's. */
    public record Issued(Path certificate, Path key) {}

    public Authority(Path directory) throws Exception {
        this.directory = directory;
        root = new CertificateBuilder()
                .subject("CN=test authority")
                .setIsCertificateAuthority(true)
                .buildSelfSigned();
        certificate = save(root.getCertificatePEM());
    }

    public Issued issue(String host) throws Exception {
        return issue(host, Instant.now().plus(Duration.ofDays(1)));
    }

    public Issued issue(String host, Instant validUntil) throws Exception {
        CertificateBuilder builder =
                new CertificateBuilder().notAfter(validUntil).subject("CN=test");
        X509Bundle issued = (InetAddresses.isInetAddress(host)
                        ? builder.addSanIpAddress(host)
                        : builder.addSanDnsName(host))
                .buildIssuedBy(root);
        return new Issued(save(issued.getCertificatePEM()), save(issued.getPrivateKeyPEM()));
    }

    /** A client that trusts this authority, and shows the certificate unless that is null. */
    public SSLContext client(Issued own) {
        return Certificates.forClient(
                own == null ? null : Certificates.identity(own.certificate(), own.key()),
                Certificates.trust(certificate));
    }

    private Path save(String pem) throws IOException {
        return Files.writeString(Files.createTempFile(directory, "tls", ".pem"), pem);
    }
}
