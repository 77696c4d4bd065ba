package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class ConcurrentBuildTest {
    @Test
    void aScriptThatStartsDuringAnothersBuildWaitsForIt(@TempDir Path root) throws Exception {
        for (String folder : List.of("scripts", "cli/target", "cli/src/main")) {
            Files.createDirectories(root.resolve(folder));
        }
        Files.createFile(root.resolve("pom.xml"));
        Files.createFile(root.resolve("cli/pom.xml"));
        Files.copy(Path.of("../scripts/lib.sh"), root.resolve("scripts/lib.sh"));
        // This Maven writes the stamp, and goes on once the second script has ended or is seen to wait for the lock.
        String script = """
                source scripts/lib.sh
                mvn() {
                  touch cli/target/classpath
                  (exec 9>&-; build cli; echo second >>order) >/dev/null 2>&1 &
                  until [[ -f order ]] || grep -q -- "-> FLOCK.*:$(stat -c %i .build.lock) " /proc/locks; do :; done
                  echo built >>order
                }
                build cli
                """;

        assertThat(new ProcessBuilder("bash", "-c", script)
                        .directory(root.toFile())
                        .start()
                        .waitFor())
                .isZero();

        await().untilAsserted(() -> assertThat(root.resolve("order")).content().isEqualTo("built\nsecond\n"));
    }
}
