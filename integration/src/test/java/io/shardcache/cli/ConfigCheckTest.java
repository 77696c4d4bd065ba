package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import io.shardcache.node.settings.SettingsSources;
import io.shardcache.protocol.frame.Secret;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.yaml.snakeyaml.Yaml;

/** What shardcached's files and flags become, as {@code config check} shows it. */
class ConfigCheckTest {
    private static final String STOCK = """
            ; a comment
            [shardcached]
            me = peer1 ; who this is
            storage_type = fs
            storage_options = storage_path=/var/cache/keys,tmp_path=/tmp
            nohttp = no
            loglevel = 2
            stats_interval = 0
            daemon = yes
            user = nobody
            plugins_dir = ./

            [nodes]
            peer1 = 127.0.0.1:4444
            peer2 = h2:4445;h3:4446 ;h4:4447

            [shardcache]
            secret = hunter2#;x # not part of it
            cache_size = 1073741824
            num_workers = 50
            tcp_timeout = 2500
            expire_time = 30
            pipelining_max = 64
            conn_expire_time = 5000
            lazy_expiration = no
            force_caching = no
            evict_on_delete = yes
            use_persistent_connections = yes
            arc_mode = strict
            iomux_run_timeout_low = 0
            iomux_run_timeout_high = 0

            [http]
            listen = *:4321
            basepath = cache
            baseadminpath =
            acl_default = deny
            num_workers = 10

            [mime-types]
            pl = application/x-perl

            [acl]
            .* = deny:PUT:*
            .* = allow:*:10.0.0.0/8
            [ab]=c = allow:GET:*
            """;

    @TempDir
    Path directory;

    private Ran check(byte[] file, String... flags) throws IOException {
        return check(Lists.asList(
                        "-c", Files.write(directory.resolve("node.ini"), file).toString(), flags)
                .toArray(String[]::new));
    }

    private static Ran check(String... flags) {
        return Ran.run(
                Map.of(), new byte[0], Lists.asList("config", "check", flags).toArray());
    }

    private static Map<String, String> settingsIn(Ran ran) {
        assertThat(ran.exit()).as(ran.err()).isZero();
        return Maps.transformValues(new Yaml().<Map<String, Object>>load(ran.out()), String::valueOf);
    }

    @Test
    void aFileWithEveryStockSettingLoadsWithOneNotice() throws IOException {
        Ran ran = check(STOCK.getBytes(UTF_8));

        assertThat(settingsIn(ran))
                .containsEntry("nodes", "peer1:127.0.0.1:4444,peer2:h2:4445;h3:4446")
                .containsEntry("me", "127.0.0.1:4444")
                .containsEntry("storage", "log")
                .containsEntry("data-dir", "/var/cache/keys")
                .containsEntry("secret", "(hidden)")
                .containsEntry("max-memory", "1g")
                .containsEntry("workers", "50")
                .containsEntry("timeout", "2500ms")
                .containsEntry("log-level", "debug")
                .containsEntry("http", "0.0.0.0:4321")
                .containsEntry("http-base-path", "cache")
                .containsEntry("http-acl-default", "deny")
                .containsEntry("http-acl", ".* = deny:PUT:*\n.* = allow:*:10.0.0.0/8\n[ab]=c = allow:GET:*")
                .containsEntry("mime-types", "pl=application/x-perl");
        assertThat(ran.err())
                .hasLineCount(1)
                .containsOnlyOnce("node.ini:29: arc_mode")
                .contains("tmp_path", "daemon", "user", "expire_time");
        assertThat(ran.out() + ran.err()).doesNotContain("hunter2");
        assertThat(SettingsSources.load(directory.resolve("node.ini"), Map.of(), Map.of()).keyring.secret)
                .usingRecursiveComparison()
                .isEqualTo(Secret.of("hunter2#;x"));
    }

    static List<byte[]> savedForms() {
        return List.of(
                ("\ufeff" + STOCK.replace("\n", " \t\r\n")).getBytes(UTF_8),
                STOCK.getBytes(UTF_16),
                STOCK.replace("\n", "\r").getBytes(UTF_16LE),
                STOCK.replace(" = ", "=")
                        .replace("[http]", "[ http ]")
                        .indent(3)
                        .getBytes(UTF_8),
                STOCK.replace("[shardcache", "[ShardCache")
                        .replace("storage_type = fs", "STORAGE_TYPE = FS")
                        .replace("= no\n", "= No\n")
                        .getBytes(UTF_8));
    }

    @ParameterizedTest
    @MethodSource("savedForms")
    void itReadsTheSameHoweverItWasSaved(byte[] content) throws IOException {
        assertThat(check(content)).isEqualTo(check(STOCK.getBytes(UTF_8)));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "[shardcache]~cache_sise = 1 | node.ini:2: unknown setting 'cache_sise' in [shardcache]; the nearest is 'cache_size'",
                "[shardcached]~secret = hunter2 | the nearest is 'secret' in [shardcache]",
                "#~[mimetypes] | node.ini:2: unknown section 'mimetypes'; the nearest is [mime-types]",
                "me = a | node.ini:1: expected a [section]",
                "[shardcache]~secret hunter2 | node.ini:2: expected [section] or name = value",
                "[shardcache]~secret\thunter2== | node.ini:2: expected [section] or name = value",
                "[shardcache]~secret = #hunter2 | node.ini:2: secret: is empty",
                "[nodes]~secret = hunter2 | node.ini:2: the secret belongs in [shardcache]",
                "[acl]~secret = hunter2 | node.ini:2: the secret belongs in [shardcache]",
                "[shardcache]~secret hunter2= | node.ini:2: expected [section] or name = value",
                "[shardcache]~secret = hunter2 | the http door at 0.0.0.0:4321 cannot check the secret",
                "[shardcached]~nohttp = maybe | node.ini:2: nohttp: 'maybe' is not yes or no",
                "[shardcached]~storage_type = fs | needs storage_path=DIR",
                "[shardcached]~storage_type = fs~storage_options = storagepath=x | the nearest is 'storage_path'",
                "[nodes]~a = h:1~b = h:99999 | node.ini:3: 'h:99999' is not HOST:PORT",
                "[acl]~a = deny:GET:*~( = deny:GET:* | node.ini:3: '(' is not a regular expression",
                "[acl]~a = deny:GET:10.0.0.0/33 | needs 0 to 32 bits",
                "[acl]~\\<a = deny:GET:* | for a bound",
                "[acl]~[a-\uffe0] = deny:GET:* | or a range across them",
                "[acl]~\u1c80 = deny:GET:* | or a range across them",
                "[acl]~a = deny:GET | is not REGEX ="
            })
    void aMistakeGetsOneLineThatNamesIt(String lines, String message) throws IOException {
        Ran ran = check(lines.replace('~', '\n').getBytes(UTF_8));

        assertThat(ran.exit()).isEqualTo(2);
        assertThat(ran.err()).hasLineCount(1).contains(message).doesNotContain("hunter2");
    }

    @Test
    void itsFlagsBeatItsFile() throws IOException {
        Ran ran = check(
                STOCK.getBytes(UTF_8),
                "-n",
                "x:127.0.0.1:1,y:h:2",
                "-mx",
                "-s",
                "2097152",
                "-w3",
                "-l",
                "127.0.0.1:80",
                "-b",
                "/b",
                "-B",
                "admin",
                "-N",
                "-T",
                "100",
                "-E",
                "5",
                "-fvv",
                "-x",
                "y:h:2",
                "-Shunter2");

        assertThat(settingsIn(ran))
                .containsEntry("me", "127.0.0.1:1")
                .containsEntry("max-memory", "2m")
                .containsEntry("workers", "3")
                .containsEntry("http", "127.0.0.1:80")
                .containsEntry("http-base-path", "/b")
                .containsEntry("http-admin-path", "admin")
                .containsEntry("storage", "mem")
                .containsEntry("when-full", "evict")
                .containsEntry("timeout", "100ms")
                .containsEntry("migrate-to", "y:h:2");
        assertThat(settingsIn(check(STOCK.getBytes(UTF_8), "-H", "-t", "mem", "--workers", "1")))
                .containsEntry("http", "false")
                .containsEntry("when-full", "reject")
                .containsEntry("workers", "1");
    }

    @Test
    void onlyTheStandInHasItsDefaults() {
        assertThat(settingsIn(check("-n", "a:127.0.0.1:1")))
                .containsEntry("http", "false")
                .containsEntry("when-full", "evict");

        Ran standIn = check("--shardcached", "-n", "a:192.0.2.1:1;127.0.0.1:1", "-m", "a", "--listen", "8080");

        assertThat(settingsIn(standIn))
                .containsEntry("http", "0.0.0.0:8080")
                .containsEntry("when-full", "reject")
                .containsEntry("me", "127.0.0.1:1");
        assertThat(standIn.out()).contains("# daemon: yes");
    }

    @Test
    void anUnsetVariableInAScriptDoesNotRemoveAGuard() throws IOException {
        assertThat(check(STOCK.getBytes(UTF_8), "-S", "").err()).contains("-S: is empty");
        assertThat(check(STOCK.getBytes(UTF_8), "--shardcached", "-u", "").err())
                .contains("-u: is empty");
        assertThat(check("[shardcache]\nsecret = caf\u00e9\n".getBytes(ISO_8859_1))
                        .err())
                .contains("node.ini:2: secret: not UTF-8");
    }

    @Test
    void noPasswordIsShown() {
        assertThat(check("-S", "-Shunter2").err()).contains("-S").doesNotContain("hunter2");
        Ran ran = check("--storage=jdbc", "--jdbc-url=jdbc:postgresql://h/db?password=hunter2", "--jdbc-scope=own");

        assertThat(settingsIn(ran)).containsEntry("jdbc-url", "(hidden)");
        assertThat(check("-Zhunter2").err()).contains("'-Z'").doesNotContain("hunter2");
    }
}
