package io.shardcache.engine.logging;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.junit.jupiter.api.Test;

class LogThrottleTest {
    private final Queue<Runnable> timers = new ArrayDeque<>();
    private final List<String> lines = new ArrayList<>();

    private void log(LogThrottle throttle, String... texts) {
        for (String text : texts) {
            throttle.log(leftOut -> lines.add(text + leftOut));
        }
    }

    private void endInterval() {
        assertThat(timers).hasSize(1);
        timers.remove().run();
    }

    @Test
    void aFloodGetsOneLineAnIntervalThatCountsTheRest() {
        LogThrottle throttle = new LogThrottle(1, timers::add);
        log(throttle, "a", "b", "c", "d");
        assertThat(lines).containsExactly("a");

        endInterval();
        log(throttle, "e");
        assertThat(lines).containsExactly("a", "d (left out 2 more of this kind)");

        endInterval();
        assertThat(lines).hasSize(3).endsWith("e");
    }

    @Test
    void aQuietIntervalRestoresTheBurst() {
        LogThrottle throttle = new LogThrottle(2, timers::add);
        log(throttle, "a", "b", "c");
        endInterval();
        endInterval();
        assertThat(timers).isEmpty();

        log(throttle, "d", "e", "f");

        assertThat(lines).containsExactly("a", "b", "c", "d", "e");
    }
}
