package io.shardcache.protocol.ring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RingChangeTest {
    @ParameterizedTest
    @CsvSource({"a b c, a b c d", "a b c, c a", "a, b", "a b, b a", "a b c, b x y"})
    void agreesWithBothRingsAndItsSharesWithTheKeys(String from, String to) {
        List<String> before = List.of(from.split(" ", -1));
        List<String> after = List.of(to.split(" ", -1));
        RingChange change = new RingChange(before, after);
        Ring old = new Ring(before);
        Ring next = new Ring(after);
        // A point's own name hashes to exactly that point.
        Stream<String> points = IntStream.range(0, 200).mapToObj(point -> point + before.get(0));
        List<byte[]> keys = Stream.concat(points, new Random(1).longs(50_000).mapToObj(Long::toString))
                .map(key -> key.getBytes(UTF_8))
                .toList();

        long moving =
                keys.stream().filter(key -> change.moves(change.arcOf(key))).count();

        assertThat(keys)
                .allMatch(key -> change.ownerBefore(change.arcOf(key)) == old.ownerOf(key)
                        && change.ownerAfter(change.arcOf(key)) == next.ownerOf(key));
        assertThat(change.shareOf(flow -> true)).isEqualTo(1.0);
        assertThat((double) moving / keys.size() - change.shareOf(RingChange.Flow::moves))
                .isBetween(-0.01, 0.01);
    }
}
