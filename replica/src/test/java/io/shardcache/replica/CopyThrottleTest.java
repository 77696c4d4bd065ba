package io.shardcache.replica;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CopyThrottleTest {
    private long now = SECONDS.toNanos(10);
    private final CopyThrottle throttle = new CopyThrottle(() -> now);

    private long restAfter(int requestsPerSecond, long workMicros) {
        throttle.hasClients();
        IntStream.range(0, requestsPerSecond).forEach(request -> throttle.countRequest());
        now += SECONDS.toNanos(1);
        throttle.worked(now - 1000 * workMicros);
        return throttle.restNanos() / 1000;
    }

    @ParameterizedTest
    @CsvSource({"0, 1000, 0", "500, 1000, 1000", "5000, 1000, 10000", "200000, 1000, 50000", "200000, 900000, 200000"})
    void theRestGrowsWithTheWorkAndTheClientsUpToABound(int requestsPerSecond, long workMicros, long restMicros) {
        assertThat(restAfter(requestsPerSecond, workMicros)).isEqualTo(restMicros);
    }

    @Test
    void theCopyIsBackAtFullSpeedOnceTheClientsHaveGone() {
        assertThat(restAfter(50_000, 1000)).isPositive();
        assertThat(restAfter(0, 1000)).isZero();
        assertThat(throttle.hasClients()).isFalse();
    }

    @Test
    void theFirstWorkGivesWayBeforeAnyRequestHasBeenCounted() {
        throttle.worked(now - 1000);

        assertThat(throttle.restNanos()).isEqualTo(50_000);
    }
}
