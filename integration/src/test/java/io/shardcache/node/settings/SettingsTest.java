package io.shardcache.node.settings;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.protocol.frame.Secret;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.yaml.snakeyaml.Yaml;

class SettingsTest {
    private static final String CLEAN = "# a node\nnodes: a:h1:1,b:h2:2\nme: b\nmax-memory: 2g\nsecret: 0123\n";

    @TempDir
    Path directory;

    private Path file(String name, byte[] content) throws IOException {
        return Files.write(directory.resolve(name), content);
    }

    private Settings load(String yaml, Map<String, String> environment, String... flags) throws IOException {
        Map<Setting, SettingValue> given = new LinkedHashMap<>();
        for (int at = 0; at < flags.length; at += 2) {
            given.put(
                    NodeSetting.named(flags[at]),
                    new SettingValue(flags[at + 1], "--" + flags[at], SettingValue.Layer.FLAG));
        }
        return SettingsSources.load(file("node.yaml", yaml.getBytes(UTF_8)), environment, given);
    }

    private static void assertSecret(Settings settings, String text) {
        assertThat(settings.keyring.secret).usingRecursiveComparison().isEqualTo(Secret.of(text));
    }

    @Test
    void flagsBeatTheEnvironmentWhichBeatsTheFile() throws IOException {
        Settings settings = load(
                "workers: 1\nmax-memory: 1g\ntimeout: 1.5s\n",
                Map.of("SHC_WORKERS", "2", "SHC_MAX_MEMORY", "2g", "SHC_SECRET", ""),
                "workers",
                "3");

        assertThat(settings.workers).isEqualTo(3);
        assertThat(settings.maxMemoryBytes).isEqualTo(2L << 30);
        assertThat(settings.timeout).isEqualTo(Duration.ofMillis(1500));
        assertThat(settings.me).hasToString("127.0.0.1:4444");
        assertThat(settings.keyring.secret).isNull();
    }

    @Test
    void aSecretFileAndASecretFollowTheSameOrder() throws IOException {
        String path = file("secret", "\ufeff filed \r\n".getBytes(UTF_16LE)).toString();

        assertSecret(load("# nothing", Map.of("SHC_SECRET", "variable"), "secret-file", path), "filed");
        assertSecret(load("secret-file: " + path, Map.of("SHC_SECRET", "variable")), "variable");
        assertThatThrownBy(() -> load("# nothing", Map.of(), "secret", "s", "secret-file", path))
                .hasMessageContaining("together");
    }

    static List<byte[]> savedForms() {
        return List.of(
                CLEAN.getBytes(UTF_8),
                ("\ufeff" + CLEAN.replace("\n", "  \r\n")).getBytes(UTF_8),
                CLEAN.getBytes(UTF_16),
                CLEAN.getBytes(UTF_16LE),
                CLEAN.replace("max-memory: 2g", "MAX_Memory :  2 GiB").getBytes(UTF_8),
                CLEAN.replace("a:h1:1,b:h2:2", "\n  a: h1:1\n  b: [h2:2]").getBytes(UTF_8),
                CLEAN.replace("a:h1:1,b:h2:2", "\n  - a:h1:1\n  - b:h2:2").getBytes(UTF_8));
    }

    @ParameterizedTest
    @MethodSource("savedForms")
    void aFileReadsTheSameHoweverItWasSaved(byte[] content) throws IOException {
        Settings settings = SettingsSources.load(file("node.yaml", content), Map.of(), Map.of());

        assertThat(settings.nodes).hasToString("a:h1:1,b:h2:2");
        assertThat(settings.me).hasToString("h2:2");
        assertThat(settings.maxMemoryBytes).isEqualTo(2L << 30);
        assertSecret(settings, "0123");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "workers: 2/max-memroy: 1g | node.yaml:2: unknown setting 'max-memroy'; the nearest is 'max-memory'",
                "workers: 2/workers: 3 | node.yaml:2: workers: given twice",
                "workers: many | node.yaml:1: workers: 'many' is not a whole number from 1 to 256",
                "workers: [1] | expected one value",
                "max-memory: 12 | '12' is not between 1m and 1t",
                "max-memory: 1.024g | is not a size",
                "timeout: 5 | '5' is not a time such as",
                "when-full: drop | 'drop' is not one of evict, reject",
                "secret: | secret: is empty",
                "secret-file: nowhere | nowhere: no such file",
                "workers: 1/secret: hunter2: x | node.yaml:2: not valid YAML",
                "/ | node.yaml: the file is empty",
                "just words | expected lines of the form",
                "nodes: a:h:1,b:h:2 | say which one this is with --me",
                "nodes: a:h:1/me: h:2 | 'h:2' is not a label or an address in a:h:1",
                "nodes: a:h:1;h:2/me: a | has several replicas",
                "storage: log | the log needs --data-dir",
                "storage: tape | 'tape' is not one of",
                "storage: jdbc | needs --data-dir or --jdbc-url",
                "{secret:hunter2} | unknown setting 'secret'",
                "secret: *hunter2 | node.yaml:1: not valid YAML",
                "secret: !hunter2!x y | node.yaml:1: not valid YAML",
                "http: localhost | 'localhost' is not HOST:PORT",
                "http-acl: x = permit:GET:* | 'permit' is not one of allow, deny",
                "http-base-path: a b | has a character that a URL would have to escape",
                "mime-types: {md: markdown} | 'md=markdown' is not EXTENSION=TYPE",
                "tls: http | needs --tls-cert",
                "tls-client-auth: all | names a door without TLS",
                "migrate-to: a:h:1 | needs --nodes",
                "join: h:1/nodes: a:h:2 | cannot be used together"
            })
    void aWrongSettingGetsOneLineThatNamesIt(String lines, String message) {
        assertThatThrownBy(() -> load(lines.replace('/', '\n'), Map.of()))
                .isInstanceOf(SettingsException.class)
                .hasMessageContaining(message)
                .hasMessageNotContainingAny("\n", "hunter2");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "http: 0.0.0.0:80 | false",
                "http: '*:80' | false",
                "http: cache1:80 | false",
                "http: 80/http-acl: x = allow:GET:* | false",
                "http: 127.0.0.2:80 | true",
                "http: '[::1]:80' | true",
                "http: localhost:80 | true",
                "http: 80/http-acl: x = deny:PUT:* | true",
                "http: 80/http-acl-default: deny | true",
                "http: 80/unsigned-doors: allow | true",
                "juno: 80 | false",
                "juno: 80/http-acl-default: deny | false",
                "juno: 80/juno-allow: [10.0.0.1, '::1'] | true",
                "juno: 127.0.0.1:80 | true"
            },
            quoteCharacter = '"')
    void aDoorThatCannotCheckTheSecretNeedsAnotherGuard(String lines, boolean starts) throws IOException {
        String yaml = "secret: s\n" + lines.replace('/', '\n');
        if (starts) {
            assertThat(load(yaml, Map.of()).warnings).isEmpty();
        } else {
            assertThatThrownBy(() -> load(yaml, Map.of()))
                    .hasMessageContainingAll("node.yaml:2", "cannot check the secret");
        }
    }

    @Test
    void anOpenPortWithoutASecretAndALongSecretGetAWarningEach() throws IOException {
        assertThat(load("listen: 0.0.0.0:1\nhttp: 2", Map.of()).warnings)
                .singleElement()
                .asString()
                .contains("no secret", "0.0.0.0:1 or 0.0.0.0:2");
        assertThat(load("secret: " + "é".repeat(8), Map.of()).warnings).isEmpty();
        assertThat(load("secret: x" + "é".repeat(8), Map.of()).warnings)
                .singleElement()
                .asString()
                .contains("16 bytes")
                .doesNotContain("é");
    }

    @Test
    void theExamplesLoadAndTheManualNamesEverySetting() throws IOException {
        try (Stream<Path> examples = Files.list(Path.of("../conf"))) {
            assertThat(examples.filter(file -> file.toString().matches(".*\\.(yaml|ini)"))
                            .map(example -> SettingsSources.load(example, Map.of(), Map.of())))
                    .hasSize(3)
                    .allMatch(settings -> settings.warnings.isEmpty());
        }
        assertThat(new Yaml()
                        .<Map<String, List<?>>>load(Files.readString(Path.of("../conf/alerts.yml")))
                        .get("groups"))
                .hasSize(1);
        assertThat(Files.readString(Path.of("../docs/settings.md")))
                .contains(NodeSetting.ALL.stream()
                        .map(setting -> "`" + setting.key() + "`")
                        .toList());
    }
}
