package io.shardcache.bench.fuzz;

import static org.assertj.core.api.Assertions.assertThatCode;

import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.function.ThrowingConsumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class FuzzersTest {
    static List<Arguments> targets() throws IOException {
        return List.of(
                target("decoder", DecoderFuzzer.seeds(), DecoderFuzzer::fuzzerTestOneInput),
                target("Juno", JunoFuzzer.seeds(), JunoFuzzer::fuzzerTestOneInput),
                target("Redis", RedisFuzzer.seeds(), RedisFuzzer::fuzzerTestOneInput),
                target("memcached", MemcachedFuzzer.seeds(), MemcachedFuzzer::fuzzerTestOneInput),
                target("messages", MessageFuzzer.seeds(), MessageFuzzer::fuzzerTestOneInput),
                target("stored", StoredFuzzer.seeds(), StoredFuzzer::fuzzerTestOneInput),
                target("log", LogFuzzer.seeds(), LogFuzzer::fuzzerTestOneInput),
                target("settings", SettingsFuzzer.seeds(), SettingsFuzzer::fuzzerTestOneInput),
                target("HTTP", HttpFuzzer.seeds(), HttpFuzzer::fuzzerTestOneInput));
    }

    private static Arguments target(String name, List<byte[]> seeds, ThrowingConsumer<byte[]> fuzzer) {
        return Arguments.argumentSet(name, seeds, fuzzer);
    }

    /** A short seeded run without Jazzer, which keeps the targets themselves working. */
    @ParameterizedTest
    @MethodSource("targets")
    void mutatedInputsAreReadOrRefused(List<byte[]> seeds, ThrowingConsumer<byte[]> fuzzer) {
        SplittableRandom random = new SplittableRandom(1);
        for (byte[] seed : seeds) {
            for (int round = 0; round < 300; round++) {
                byte[] input = seed.clone();
                for (int changes = round % 3; changes > 0; changes--) {
                    input[random.nextInt(input.length)] =
                            (byte) (random.nextBoolean() ? random.nextInt(4) : random.nextInt());
                }
                assertThatCode(() -> fuzzer.accept(input))
                        .as(() -> HexFormat.of().formatHex(input))
                        .doesNotThrowAnyException();
            }
        }
    }
}
