package io.shardcache.doors.connection;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConnectionLimitsTest {
    private static final int LINKS = 24;

    @ParameterizedTest
    @ValueSource(ints = {140, 900, 4000, 16_384, Integer.MAX_VALUE})
    void descriptorsAreLeftForLinksAndFiles(int free) {
        ConnectionLimits limits = ConnectionLimits.within(free, 16_384, LINKS);

        assertThat(free - limits.clients() - limits.reserve()).isGreaterThan(LINKS + 32);
        assertThat(limits.reserveForNodes()).isBetween(LINKS, limits.reserve() - 8);
        assertThat(limits.clients()).isGreaterThanOrEqualTo(Math.min(16_384, free / 4));
    }

    @Test
    void aLimitThatFitsIsKept() {
        assertThat(ConnectionLimits.within(65_000, 16_384, LINKS).clients()).isEqualTo(16_384);
        assertThat(ConnectionLimits.within(140, 10, LINKS).clients()).isEqualTo(10);
    }

    @Test
    void aNodeWithNoDescriptorToSpareStillTakesAConnection() {
        assertThat(ConnectionLimits.within(-5, 16_384, LINKS)).isEqualTo(new ConnectionLimits(1, 1));
    }
}
