package io.shardcache.protocol.ring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RingTest {
    private static String owner(List<String> labels, Ring ring, String key) {
        return labels.get(ring.ownerOf(key.getBytes(UTF_8)));
    }

    /** Owners as libchash computes them. */
    @ParameterizedTest
    @CsvSource({
        "peer1 peer2 peer3, 757365723a393634373830, peer3",
        "peer1 peer2 peer3, 757365723a35393836, peer2",
        "peer1 peer2 peer3, 757365723a3538383439, peer3",
        "peer1 peer2 peer3, 8d, peer2",
        "peer1 peer2 peer3, 42e6f0, peer3",
        "peer1 peer2 peer3, 535c3581, peer2",
        "peer1 peer2 peer3, 8c307317977e66ccd33e108d0ecc, peer3",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, 757365723a343134303830, cache-eu-2",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, 757365723a3631363430, cache-us-2",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, 757365723a38383932, cache-eu-2",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, f2d3, cache-eu-2",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, e626de, x",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, 66e0b0de, cache-us-2",
        "cache-eu-1 cache-eu-2 cache-us-1 cache-us-2 x, 685549f9c7, cache-us-1"
    })
    void agreesWithStockClients(String labels, String hexKey, String owner) {
        List<String> list = List.of(labels.split(" "));

        assertThat(list.get(new Ring(list).ownerOf(HexFormat.of().parseHex(hexKey))))
                .isEqualTo(owner);
    }

    @Test
    void aKeyOnAPointBelongsToTheNextAndTheLastWrapsRound() {
        List<String> labels = List.of("a", "b", "c");
        Ring ring = new Ring(labels);
        List<String> points = labels.stream()
                .flatMap(label -> IntStream.range(0, 200).mapToObj(number -> number + label))
                .sorted(Comparator.comparingLong(point -> Ring.hash(point.getBytes(UTF_8))))
                .toList();

        for (int at = 0; at < points.size(); at++) {
            assertThat(points.get((at + 1) % points.size())).endsWith(owner(labels, ring, points.get(at)));
        }
    }

    @Test
    void theOrderOfLabelsDoesNotMatterEvenWhenPointsCollide() {
        // Point 11 of "x" and point 1 of "1x" are both the hash of "11x".
        List<String> one = List.of("x", "1x");
        List<String> other = List.of("1x", "x");
        Ring oneRing = new Ring(one);
        Ring otherRing = new Ring(other);

        for (int key = 0; key < 5000; key++) {
            assertThat(owner(one, oneRing, "k" + key)).isEqualTo(owner(other, otherRing, "k" + key));
        }
    }

    @Test
    void aNewLabelTakesKeysOnlyForItself() {
        List<String> labels = List.of("a", "b", "c", "d");
        Ring before = new Ring(labels.subList(0, 3));
        Ring after = new Ring(labels);
        List<String> moved = IntStream.range(0, 10_000)
                .mapToObj(key -> "user:" + key)
                .filter(key -> !owner(labels, before, key).equals(owner(labels, after, key)))
                .map(key -> owner(labels, after, key))
                .toList();

        assertThat(moved).containsOnly("d").hasSizeBetween(1500, 3500);
    }
}
