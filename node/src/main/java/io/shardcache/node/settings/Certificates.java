package io.shardcache.node.settings;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.shardcache.doors.settings.SettingsException;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.PemKeyCertOptions;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509KeyManager;
import org.jspecify.annotations.Nullable;

/** Reads the PEM files of one end of a TLS connection. */
public final class Certificates {
    private static final Pattern CERTIFICATE =
            Pattern.compile("-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----");
    private static final Map<String, String> SIGNATURES = Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA");

    private Certificates() {}

    /** Without a file for the key, that of the certificate must hold it. */
    public static KeyManagerFactory identity(Path certificate, @Nullable Path key) {
        List<X509Certificate> chain = read(certificate);
        Path keyFile = requireNonNullElse(key, certificate);
        String keyText = trimmedLines(keyFile);
        if (!keyText.contains("PRIVATE KEY-----") || keyText.contains("ENCRYPTED")) {
            throw new SettingsException(
                    TextFiles.name(keyFile) + ": holds no PEM private key without a password" + howToConvert(keyFile));
        }
        try {
            PemKeyCertOptions pem = new PemKeyCertOptions()
                    .setCertValue(Buffer.buffer(String.join("\n", blocksIn(certificate))))
                    .setKeyValue(Buffer.buffer(keyText));
            KeyManagerFactory identity = pem.getKeyManagerFactory(null);
            PrivateKey own = ((X509KeyManager) identity.getKeyManagers()[0])
                    .getPrivateKey(pem.loadKeyStore(null).aliases().nextElement());
            if (belongTogether(own, chain.get(0))) {
                return identity;
            }
        } catch (Exception e) {
            throw new SettingsException(TextFiles.name(keyFile) + ": not an RSA or EC key: " + Text.causeOf(e));
        }
        throw new SettingsException(
                TextFiles.name(keyFile) + ": not the key of the first certificate in " + TextFiles.name(certificate));
    }

    /** Without a file, the authorities that the JVM trusts. */
    public static TrustManagerFactory trust(@Nullable Path authorities) {
        try {
            KeyStore store = null;
            if (authorities != null) {
                store = KeyStore.getInstance(KeyStore.getDefaultType());
                store.load(null, null);
                for (X509Certificate authority : read(authorities)) {
                    store.setCertificateEntry("authority " + store.size(), authority);
                }
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(store);
            return trust;
        } catch (GeneralSecurityException | IOException e) {
            throw new SettingsException("cannot set up TLS: " + Text.causeOf(e));
        }
    }

    public static SSLContext forClient(@Nullable KeyManagerFactory identity, TrustManagerFactory trust) {
        try {
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(identity == null ? null : identity.getKeyManagers(), trust.getTrustManagers(), null);
            return context;
        } catch (GeneralSecurityException e) {
            throw new SettingsException("cannot set up TLS: " + Text.causeOf(e));
        }
    }

    /** At least one. */
    static List<X509Certificate> read(Path file) {
        List<X509Certificate> certificates = new ArrayList<>();
        try {
            for (String block : blocksIn(file)) {
                certificates.add((X509Certificate) CertificateFactory.getInstance("X.509")
                        .generateCertificate(new ByteArrayInputStream(block.getBytes(UTF_8))));
            }
        } catch (CertificateException e) {
            throw new SettingsException(TextFiles.name(file) + ": holds a damaged certificate");
        }
        if (certificates.isEmpty()) {
            throw new SettingsException(TextFiles.name(file) + ": holds no PEM certificate" + howToConvert(file));
        }
        return certificates;
    }

    /** Goes by how the binary formats start. Empty for any other file. */
    private static String howToConvert(Path file) {
        byte[] bytes = TextFiles.readBytes(file);
        String start = HexFormat.of().formatHex(bytes, 0, Math.min(8, bytes.length));
        if (start.matches("30(80|82....|83......)020103.*")) {
            return "; it is PKCS#12, which this converts: openssl pkcs12 -in FILE -nodes -out FILE.pem";
        } else if (start.startsWith("feedfeed")) {
            return "; it is a Java key store, which this turns into PKCS#12: keytool -importkeystore -srckeystore FILE -destkeystore FILE.p12";
        } else if (start.matches("3082....3082.*")) {
            return "; it is DER, which this converts: openssl x509 -inform der -in FILE -out FILE.pem";
        }
        return "";
    }

    private static List<String> blocksIn(Path file) {
        return CERTIFICATE
                .matcher(trimmedLines(file))
                .results()
                .map(MatchResult::group)
                .toList();
    }

    private static String trimmedLines(Path file) {
        return TextFiles.readLeniently(file).lines().map(TextFiles::trim).collect(joining("\n"));
    }

    /** Or the mistake would show only as every client's failed handshake. */
    private static boolean belongTogether(PrivateKey key, X509Certificate certificate) throws GeneralSecurityException {
        Signature signature = Signature.getInstance(SIGNATURES.getOrDefault(key.getAlgorithm(), key.getAlgorithm()));
        signature.initSign(key);
        byte[] signed = signature.sign();
        signature.initVerify(certificate.getPublicKey());
        try {
            return signature.verify(signed);
        } catch (SignatureException ofAnotherSize) {
            return false;
        }
    }
}
