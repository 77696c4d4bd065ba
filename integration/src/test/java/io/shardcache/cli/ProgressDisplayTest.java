package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.testing.TestTime;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ProgressDisplayTest {
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();
    private final TestTime time = new TestTime();

    private String show(boolean isInteractive) {
        try (ProgressDisplay display =
                new ProgressDisplay(new Terminal(null, out, null, Map.of(), isInteractive), time)) {
            for (int second = 0; second <= 2; second++) {
                display.show("copying", 1000L * second, 10_000);
                time.advance(Duration.ofSeconds(1));
            }
        }
        return out.toString(UTF_8);
    }

    @Test
    void aTerminalGetsOneBarThatIsTakenAwayAtTheEnd() {
        assertThat(show(true))
                .doesNotContain("\n")
                .endsWith(
                        "\r\u001b[K[####----------------] copying: 20%, 2,000 of 10,000 keys, 1,000/s, 8 s left\r\u001b[K");
    }

    @Test
    void aLogGetsAPlainLineNowAndThen() {
        assertThat(show(false))
                .isEqualTo("copying: 0%, 0 of 10,000 keys\ncopying: 20%, 2,000 of 10,000 keys, 1,000/s, 8 s left\n");
    }
}
