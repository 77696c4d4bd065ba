package io.shardcache.bench;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ScoresTest {
    @Test
    void theRatioIsTheMedianOfTheRunsOwnAndAMissIsMarked() {
        Scores scores = new Scores();
        scores.add(Target.DEPTH_32, 900_000, 300_000);
        scores.add(Target.DEPTH_32, 200_000, 200_000);
        scores.add(Target.DEPTH_32, 150_000, 100_000);
        scores.add(Target.MEMORY, 150, 200);

        assertThat(scores.table())
                .contains(
                        "| 200k requests/s | 200k, Redis | 1.50 (1.00 to 3.00) | ≥ 2.40, **missed** |",
                        "| 0.75 (0.75 to 0.75) | ≤ 0.80 |");
        assertThat(Chart.svg(scores.ratios())).contains("1.50×", "0.75×").containsOnlyOnce("#e08a2c");
    }
}
