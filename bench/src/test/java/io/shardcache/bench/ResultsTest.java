package io.shardcache.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ResultsTest {
    @Test
    void showsMediansRangesAndRatios() {
        Results results = new Results();
        Stream.of(300_000, 100_000, 900_000).forEach(rate -> results.add("rate", Server.SHARDCACHE, rate));
        results.add("rate", Server.REDIS, 200_000);

        assertThat(results.table()).contains("| rate | 300k (100k to 900k) | 200k (200k to 200k) | 1.50x |");
    }
}
