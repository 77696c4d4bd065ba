package io.shardcache.node.settings;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import io.shardcache.protocol.text.TextFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.Objects;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** The PEM files of a node's certificate, its key and its authorities. */
public record TlsFiles(
        Path certificate, @Nullable Path key, @Nullable Path authorities) {
    /** What the files held at one time. */
    public record Contents(
            KeyManagerFactory identity, TrustManagerFactory trust, SSLContext context, X509Certificate certificate) {}

    /** Throws an {@link IllegalArgumentException} that names the file and its fault. */
    public Contents read() {
        KeyManagerFactory identity = Certificates.identity(certificate, key);
        TrustManagerFactory trust = Certificates.trust(authorities);
        return new Contents(
                identity,
                trust,
                Certificates.forClient(identity, trust),
                Certificates.read(certificate).get(0));
    }

    /** It goes by the bytes and not by the time of change, since a link may be turned to an older file. */
    public HashCode checksum() {
        Hasher hasher = Hashing.sha256().newHasher();
        all().forEach(file -> hasher.putBytes(TextFiles.readBytes(file)));
        return hasher.hash();
    }

    /** A pipe cannot. */
    public boolean canBeReadAgain() {
        return all().allMatch(Files::isRegularFile);
    }

    private Stream<Path> all() {
        return Stream.of(certificate, key, authorities).filter(Objects::nonNull);
    }
}
