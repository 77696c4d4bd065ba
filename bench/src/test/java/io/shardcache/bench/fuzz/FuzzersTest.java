package io.shardcache.bench.fuzz;

import static org.assertj.core.api.Assertions.assertThatCode;

import java.util.HexFormat;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class DecoderFuzzerTest {
    /** A short seeded run without Jazzer, which keeps the target itself working. */
    @Test
    void mutatedMessagesAreReadOrRefused() {
        SplittableRandom random = new SplittableRandom(1);
        for (byte[] seed : DecoderFuzzer.seeds()) {
            for (int round = 0; round < 300; round++) {
                byte[] input = seed.clone();
                for (int changes = round % 3; changes > 0; changes--) {
                    input[random.nextInt(input.length)] =
                            (byte) (random.nextBoolean() ? random.nextInt(4) : random.nextInt());
                }
                assertThatCode(() -> DecoderFuzzer.fuzzerTestOneInput(input))
                        .as(() -> HexFormat.of().formatHex(input))
                        .doesNotThrowAnyException();
            }
        }
    }
}
