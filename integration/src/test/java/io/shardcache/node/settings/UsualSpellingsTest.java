package io.shardcache.node.settings;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.doors.settings.SettingsException;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.net.ssl.X509TrustManager;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Settings files as people write them for other servers. */
class UsualSpellingsTest {
    @TempDir
    Path directory;

    private Settings load(String content) throws IOException {
        return load(content.getBytes(UTF_8));
    }

    private Settings load(byte[] content) throws IOException {
        return SettingsSources.load(
                Files.write(directory.resolve("node.conf"), content),
                Map.of("CACHE_SECRET", "a$1${B}", "EMPTY", "", "HOME", "/home/someone"),
                Map.of());
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "${CACHE_SECRET} | a$1${B}", "'x${EMPTY}${EMPTY:-y}${UNSET:-z}' | xyz",
                        "$${CACHE_SECRET} | ${CACHE_SECRET}",
                "a$$b${1}${c | a$$b${1}${c", "'null' | null", "'~' | ~"
            })
    void aSecretIsExpandedOrKept(String written, String meant) throws IOException {
        assertThat(load("secret: " + written).keyring.secret)
                .usingRecursiveComparison()
                .isEqualTo(Secret.of(meant));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "secret: ${UNSET} | :1: secret: the variable UNSET is not set",
                "secret: ${EMPTY} | is empty",
                "secret: ${A:b} | ${NAME:-DEFAULT}",
                "secret: null | is null",
                "secret: ~ | is null",
                "data-dir: NULL | is null",
                "port: 4444 | the nearest is 'me'",
                "bind: 0.0.0.0 | the nearest is 'listen'"
            })
    void whatWouldBeMisreadIsRefused(String line, String complaint) {
        assertThatThrownBy(() -> load(line))
                .isInstanceOf(SettingsException.class)
                .hasMessageContaining(complaint);
    }

    @Test
    void aTildeIsTheHomeDirectoryUnlessItFollowsADot() throws IOException {
        assertThat(load("data-dir: ~/cache").dataDirectory).isEqualTo(Path.of("/home/someone/cache"));
        assertThat(load("data-dir: ./~/cache").dataDirectory).isEqualTo(Path.of("./~/cache"));
    }

    @Test
    @Tag("long")
    void aFolderNamedTildeThatTheFirstReleaseMadeIsStillUsed() throws Exception {
        Files.createDirectories(directory.resolve("~/cache"));
        List<String> command = new ArrayList<>(ProcessCluster.command());
        command.addAll(List.of("config", "check", "--data-dir=~/cache"));
        Process check = new ProcessBuilder(command)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .start();

        assertThat(new String(check.getInputStream().readAllBytes(), UTF_8))
                .contains("using ./~/cache", "data-dir: \"~/cache\"");
    }

    @Test
    void whatConfigCheckPrintsReadsBackTheSame() throws IOException {
        Settings again = load(String.join("\n", EffectiveSettings.lines(load("pid-file: a$${B}\ndata-dir: 'null'"))));

        assertThat(List.of(again.pidFile, again.dataDirectory)).containsExactly(Path.of("a${B}"), Path.of("null"));
    }

    @Test
    void otherWordsForOffAndWarn() throws IOException {
        Settings settings =
                load("hazelcast: false\nhttp: False\njuno: no\ntls: false\nlog-level: WARNING\ntransport: io-uring");

        assertThat(settings.usesHazelcast).isFalse();
        assertThat(settings.doors).containsOnlyKeys("node");
        assertThat(List.of(settings.logLevel, settings.transport))
                .containsExactly(Settings.LogLevel.WARN, Settings.Transport.IO_URING);
        assertThat(load("hazelcast: true").usesHazelcast).isTrue();
    }

    @Test
    void quotesAroundAnIniValueGoButThoseOfTheSecretStayAsForShardcached() throws IOException {
        Settings settings = load("""
                [nodes]
                a = "h1:1;h2:2"
                [shardcached]
                me = 'h2:2' ; this one
                nohttp = "yes"
                pidfile = "/run/a #1.pid"
                [shardcache]
                secret = "abc"
                """);

        assertThat(settings.nodes).hasToString("a:h1:1;h2:2");
        assertThat(settings.me).hasToString("h2:2");
        assertThat(settings.pidFile).hasToString("/run/a #1.pid");
        assertThat(settings.keyring.secret).usingRecursiveComparison().isEqualTo(Secret.of("\"abc\""));
        assertThat(settings.warnings).anyMatch(warning -> warning.contains("quotes are part of the secret"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"# café\nworkers: 3 # größer\n", "; café\n[shardcache]\nnum_workers = 3 ; größer\n"})
    void aLegacyCodePageDoesNoHarmInAComment(String content) throws IOException {
        assertThat(load(content.getBytes(ISO_8859_1)).workers).isEqualTo(3);
        assertThatThrownBy(() -> load("\nsecret: café".getBytes(ISO_8859_1)))
                .hasMessageContaining(":2: secret: not UTF-8");
    }

    @ParameterizedTest
    @CsvSource({"PKCS12, openssl pkcs12", "JKS, keytool -importkeystore"})
    void aKeyStoreIsRefusedWithTheCommandThatConvertsIt(String type, String command) throws Exception {
        KeyStore store = KeyStore.getInstance(type);
        store.load(null, null);
        store.setCertificateEntry(
                "one", ((X509TrustManager) Certificates.trust(null).getTrustManagers()[0]).getAcceptedIssuers()[0]);
        try (OutputStream out = Files.newOutputStream(directory.resolve("store"))) {
            store.store(out, "password".toCharArray());
        }

        assertThatThrownBy(() -> load("tls-cert: " + directory.resolve("store")))
                .hasMessageContaining(command);
    }

    @Test
    void aFailureTimeoutThatRequestsCannotOutlastIsWarnedOf() throws IOException {
        assertThat(load("nodes: a:localhost:1\nfailure-timeout: 4s").warnings)
                .singleElement()
                .asString()
                .contains("not below timeout");
        assertThat(load("nodes: a:localhost:1\nfailure-timeout: 3s").warnings).isEmpty();
    }
}
