package io.shardcache.store;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StampsTest {
    private static final Key KEY = Key.of(new byte[] {1});
    private static final long NOW = 1_800_000_000_000L;

    private final Stamps stamps = new Stamps();

    @Test
    void aKeyWhoseStampWasNeverShownKeepsItsTrueCreationTime() {
        stamps.written(stamps.creationTime(KEY, NOW), 1);
        stamps.show(Key.of(new byte[] {2}), NOW, 1);

        assertThat(stamps.creationTime(KEY, NOW)).isEqualTo(NOW);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 1 << 20, Entry.MAX_VERSION})
    void aNewEntryHasAHigherStampThanTheOneBeforeEvenIfTheClockGoesBack(long version) {
        long shown = stamps.show(KEY, NOW, version);

        assertThat(Stamps.of(stamps.creationTime(KEY, NOW - 5), 1)).isGreaterThan(shown);
    }

    @Test
    void aSuccessorWhoseClockIsBehindGoesOnFromItsPredecessor() {
        stamps.written(NOW, 7);
        Stamps successor = new Stamps();
        successor.inherit(stamps.latest());

        assertThat(successor.creationTime(KEY, NOW - 60_000)).isEqualTo(NOW + 1);
        assertThat(successor.creationTime(KEY, NOW + 60_000)).isEqualTo(NOW + 60_000);
    }
}
