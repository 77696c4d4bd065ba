package io.shardcache.cluster.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.protocol.ring.Address;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CopyTest {
    private final SplittableRandom random = new SplittableRandom(1);

    private Copy ofRun(long run) {
        return Copy.ofRun(Address.parse("n:1"), run, random);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 77, -3, Long.MAX_VALUE >> 20})
    void onlyALaterRunOnTheSameDiskSucceedsACopy(long run) {
        Copy inSync = ofRun(run);

        assertThat(List.of(inSync, ofRun(run + 1), ofRun(run + 900)))
                .allMatch(copy -> copy.succeeds(inSync) && !copy.precedes(inSync));
        assertThat(List.of(ofRun(run), ofRun(run - 1), inSync.next()))
                .allMatch(copy -> !copy.succeeds(inSync) && copy.precedes(inSync));
        assertThat(List.of(ofRun(run + (1L << 30)), Copy.ofRun(Address.parse("n:2"), run + 1, random)))
                .allMatch(copy -> !copy.succeeds(inSync) && !copy.precedes(inSync));
    }
}
