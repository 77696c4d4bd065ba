package io.shardcache.store;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ChangeFeedTest {
    private final ChangeFeed feed = new ChangeFeed();
    private final ChangeFeed.Slice start = feed.read("period", 0, 0, 0);

    private ChangeFeed.Slice readAfter(ChangeFeed.Slice seen) {
        return feed.read("period", seen.id(), seen.next(), 0);
    }

    @Test
    void aReaderGetsEachChangeOnceAndIsWokenForIt() {
        AtomicInteger wakes = new AtomicInteger();
        feed.await(start, wakes::incrementAndGet);
        feed.add(new Key(1, new byte[] {0}));
        feed.add(Key.of(new byte[] {1}));
        feed.add(Key.of(new byte[] {2}));

        ChangeFeed.Slice slice = readAfter(start);
        assertThat(slice.keys()).containsExactly(new byte[] {1}, new byte[] {2});
        assertThat(readAfter(slice)).isEqualTo(new ChangeFeed.Slice(slice.id(), 2, false, true, List.of()));
        assertThat(wakes).hasValue(1);
    }

    @ParameterizedTest
    @CsvSource({"70000, 1", "200, 60000"})
    void aReaderThatFallsBehindFindsAGapAndCostsNoMoreMemory(int changes, int keyBytes) {
        Key key = Key.of(new byte[keyBytes]);
        IntStream.range(0, changes / 2).forEach(change -> feed.add(key));
        assertThat(readAfter(start))
                .returns(false, ChangeFeed.Slice::hasGap)
                .returns(false, ChangeFeed.Slice::reachesEnd);

        IntStream.range(0, changes / 2).forEach(change -> feed.add(key));
        assertThat(readAfter(start).hasGap()).isTrue();
    }

    @Test
    void anotherPeriodOrATimeWithoutReadersIsAGap() {
        assertThat(feed.read("other", start.id(), start.next(), 0).hasGap()).isTrue();
        ChangeFeed.Slice again = readAfter(start);

        feed.stopIfIdle(SECONDS.toNanos(6));

        assertThat(feed.isListening(Key.SHARDCACHE)).isFalse();
        assertThat(readAfter(again).hasGap()).isTrue();
    }

    @Test
    void aKeyMayBeFilledAnewOnceItIsAdded() {
        Key key = Key.of(new byte[] {1});
        feed.add(key);
        key.bytes()[0] = 2;

        assertThat(readAfter(start).keys()).containsExactly(new byte[] {1});
    }
}
