package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GlobTest {
    private static boolean matches(String pattern, String key) {
        return new Glob(pattern.getBytes(ISO_8859_1)).matches(key.getBytes(ISO_8859_1));
    }

    @ParameterizedTest
    @CsvSource({
        "h[ae]llo, hello, true",
        "h[^e]llo, hello, false",
        "h[f-a]llo, hello, true",
        "h[a-d]llo, hello, false",
        "a\\*, a*, true",
        "a\\*, ab, false",
        "a\\, a\\, true",
        "[\\]], ], true",
        "a[bc, ac, true",
        "[], a, false",
        "[a-\u00ff], \u00e9, true",
        "'', a, false"
    })
    void setsAndEscapes(String pattern, String key, boolean matches) {
        assertThat(matches(pattern, key)).isEqualTo(matches);
    }

    @Test
    void starsAndQuestionMarksAgreeWithARegularExpression() {
        Random random = new Random(1);
        for (int round = 0; round < 20_000; round++) {
            String pattern = text(random, "ab*?");
            String key = text(random, "ab");

            assertThat(matches(pattern, key))
                    .as("%s on %s", pattern, key)
                    .isEqualTo(key.matches(pattern.replace('?', '.').replace("*", ".*")));
        }
    }

    @Test
    void manyStarsDoNotTakeExponentialTime() {
        assertThat(matches("a*".repeat(500) + "b", "a".repeat(60_000))).isFalse();
    }

    private static String text(Random random, String alphabet) {
        return random.ints(random.nextInt(8), 0, alphabet.length())
                .mapToObj(at -> alphabet.substring(at, at + 1))
                .collect(Collectors.joining());
    }
}
