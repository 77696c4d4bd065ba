package io.shardcache.doors.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.protocol.SweepCursor;
import org.junit.jupiter.api.Test;

class ScanCursorTest {
    @Test
    void aPositionInMemoryIsKeptAndOneInADatabaseIsRoundedDown() {
        SweepCursor exact = new SweepCursor(1 << 20 | 7, ScanCursor.MAX_SHARDS - 1, (1L << 40) - 1);
        assertThat(ScanCursor.decode(ScanCursor.encode(exact), exact.ringEpoch()))
                .isEqualTo(exact);
        assertThat(ScanCursor.decode(ScanCursor.encode(new SweepCursor(3, 1, (5L << 60) + 99)), 3))
                .isEqualTo(new SweepCursor(3, 1, 5L << 60));
    }

    @Test
    void aScanThatIsSentBackToItsStartIsNotOver() {
        assertThat(ScanCursor.encode(SweepCursor.START)).isPositive();
        assertThat(ScanCursor.decode(ScanCursor.encode(SweepCursor.START), 0)).isEqualTo(SweepCursor.START);
    }

    @Test
    void aCursorOfAnotherRingStartsOver() {
        assertThat(ScanCursor.decode(ScanCursor.encode(new SweepCursor(3, 1, 5)), 4))
                .isEqualTo(SweepCursor.START);
        assertThat(ScanCursor.decode(-1, 4)).isEqualTo(SweepCursor.START);
    }
}
