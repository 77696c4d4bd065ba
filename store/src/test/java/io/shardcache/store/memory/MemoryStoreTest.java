package io.shardcache.store.memory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.ModelRun;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.StoreContract;
import io.shardcache.store.Stored;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import io.shardcache.store.Write;
import java.time.InstantSource;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MemoryStoreTest extends StoreContract {
    private static final int MIB = 1 << 20;
    private static final String VALUE = "v".repeat(100);

    @Override
    protected Store open(InstantSource clock) {
        return new MemoryStore(256 * MIB, WhenFull.EVICT, clock, new SplittableRandom(1));
    }

    private void reopen(long limit, WhenFull whenFull) {
        store.close();
        store = new MemoryStore(limit, whenFull, clock, new SplittableRandom(1));
    }

    private void fill(String prefix, int count, long deadline) {
        IntStream.range(0, count).forEach(number -> set(key(prefix + number), VALUE, deadline));
    }

    private long present(String prefix, int count) {
        return IntStream.range(0, count)
                .filter(number -> store.read(key(prefix + number), entry -> {}))
                .count();
    }

    private int fillUntilRefused(String prefix, long deadline) {
        int count = 0;
        while (store.update(key(prefix + count), Update.set(bytes(VALUE), deadline)) == Outcome.WRITTEN) {
            count++;
        }
        return count;
    }

    @Property(seed = "1", tries = 12)
    void matchesTheModelWhenItIsFull(@ForAll long seed, @ForAll WhenFull whenFull) {
        try (Store small = new MemoryStore(MIB, whenFull, clock, new SplittableRandom(seed))) {
            int refusals = new ModelRun(small, clock, seed, whenFull == WhenFull.EVICT).run(30_000);

            assertThat(refusals > 0).isEqualTo(whenFull == WhenFull.REJECT);
            assertThat(small.stats().evictions() > 0).isEqualTo(whenFull == WhenFull.EVICT);
        }
    }

    @Test
    void aScanDoesNotPushOutKeysThatAreInUse() {
        reopen(8 * MIB, WhenFull.EVICT);
        fill("hot", 30_000, Entry.NEVER);
        present("hot", 30_000);
        fill("scan", 500_000, Entry.NEVER);

        assertThat(present("hot", 30_000)).isGreaterThan(29_700);
    }

    @Test
    void aNewWorkingSetTakesOverFromTheOld() {
        reopen(8 * MIB, WhenFull.EVICT);
        fill("old", 50_000, Entry.NEVER);
        present("old", 50_000);
        for (int round = 0; round < 8; round++) {
            for (int number = 0; number < 30_000; number++) {
                if (!store.read(key("new" + number), entry -> {})) {
                    set(key("new" + number), VALUE, Entry.NEVER);
                }
            }
        }

        assertThat(present("new", 30_000)).isGreaterThan(27_000);
    }

    @Test
    void deadSpaceIsReclaimedBeforeAnythingIsEvicted() {
        reopen(8 * MIB, WhenFull.EVICT);
        SplittableRandom random = new SplittableRandom(1);
        for (int write = 0; write < 500_000; write++) {
            set(key(random.nextInt(45_000)), VALUE.substring(random.nextInt(10)), Entry.NEVER);
        }

        assertThat(store.stats().evictions()).isZero();
    }

    @ParameterizedTest
    @EnumSource
    void expiredSpaceIsReclaimedBeforeAnythingIsEvictedOrRefused(WhenFull whenFull) {
        reopen(8 * MIB, whenFull);
        for (int number = 0; number < 25_000; number++) {
            set(key("lasting" + number), VALUE, Entry.NEVER);
            set(key("brief" + number), VALUE, clock.millis() + 1000);
        }
        clock.advance(1000);
        fill("later", 20_000, Entry.NEVER);

        assertThat(present("lasting", 25_000)).isEqualTo(25_000);
    }

    @Test
    void rejectKeepsEverythingAndTakesWritesAgainAfterDeletes() {
        reopen(4 * MIB, WhenFull.REJECT);
        int count = fillUntilRefused("key", Entry.NEVER);
        assertThat(count * 125L).isGreaterThan(3 * MIB);
        assertThat(store.update(key("key0"), Update.set(new byte[MIB], Entry.NEVER)))
                .isEqualTo(Outcome.FULL);
        assertThat(present("key", count)).isEqualTo(count);

        IntStream.range(0, count / 20).forEach(number -> store.remove(key("key" + number * 20)));
        assertThat(fillUntilRefused("new", Entry.NEVER)).isGreaterThan(count / 40);
    }

    @Test
    void aLargeValueEvictsFromAllStripesButOneThatCannotFitEvictsNothing() {
        reopen(8 * MIB, WhenFull.EVICT);
        fill("key", 50_000, Entry.NEVER);
        assertThat(store.update(KEY, Update.set(new byte[8 * MIB], Entry.NEVER)))
                .isEqualTo(Outcome.FULL);
        assertThat(store.stats().evictions()).isZero();

        set(KEY, "v".repeat(6 * MIB), Entry.NEVER);
        assertThat(Stored.read(store, KEY).value().length()).isEqualTo(6 * MIB);
    }

    @Test
    void tinyEntriesStayWithinTheLimit() {
        reopen(2 * MIB, WhenFull.EVICT);
        for (int number = 0; number < 400_000; number++) {
            set(key(number), "", Entry.NEVER);
        }

        assertThat(store.stats().usedBytes()).isLessThanOrEqualTo(2 * MIB);
        assertThat(store.stats().entries()).isGreaterThan(30_000);
    }

    @Test
    void aLoweredLimitIsReachedByUpkeepWhileWritesGoOn() {
        fill("key", 300_000, Entry.NEVER);
        store.setMemoryLimit(2 * MIB);
        fill("during", 1000, Entry.NEVER);
        assertThat(store.stats().entries()).as("no one write does all the work").isGreaterThan(200_000);

        settle();
        assertThat(store.stats().usedBytes()).isLessThanOrEqualTo(2 * MIB);
        fill("after", 50_000, Entry.NEVER);
        assertThat(store.stats().entries()).isGreaterThan(3000);
    }

    @Test
    void memoryIsGivenBackWhenEntriesGo() {
        fill("key", 300_000, clock.millis() + 1);
        clock.advance(1);
        settle();

        assertThat(store.stats().usedBytes()).isLessThan(6 * MIB);
    }

    @Test
    void concurrentWritersOfAFullStoreNeverSeeAnotherKeysBytes() {
        reopen(2 * MIB, WhenFull.EVICT);
        inParallel(4, thread -> {
            SplittableRandom random = new SplittableRandom(thread);
            for (int step = 0; step < 40_000; step++) {
                String name = "<" + random.nextInt(20_000) + ">";
                store.prefetch(Key.SHARDCACHE, List.of(bytes(name), bytes("<7>")));
                set(key(name), name.repeat(1 + random.nextInt(step % 500 == 0 ? 20_000 : 40)), Entry.NEVER);
                Stored stored = Stored.read(store, key(name));
                assertThat(stored == null ? "" : stored.value().replace(name, ""))
                        .isEmpty();
            }
        });
    }

    @Test
    void aClosedStoreHoldsNoMemoryAndRefusesCalls() {
        Store closed = open(clock);
        closed.update(KEY, Update.set(new byte[MIB], Entry.NEVER));
        closed.close();

        assertThat(closed.stats().usedBytes()).isZero();
        closed.prefetch(Key.SHARDCACHE, List.of(KEY.bytes()));
        assertThat(closed.maintain()).isFalse();
        assertThatThrownBy(() -> closed.remove(KEY)).hasMessage("the store is closed");
    }

    @Test
    void anEntryFromAnotherNodeEvictsNothing() {
        try (Store small = new MemoryStore(1 << 20, WhenFull.EVICT, InstantSource.system())) {
            long placed = IntStream.range(0, 2000)
                    .filter(number -> small.place(
                                    Key.of(Integer.toString(number).getBytes(UTF_8)),
                                    new Write(new byte[1000], Entry.NEVER, 3, 1))
                            == Outcome.WRITTEN)
                    .count();

            assertThat(placed).isBetween(800L, 1050L).isEqualTo(small.stats().entries());
        }
    }

    @Test
    void aValueThatWouldPushOutMostKeysInUseIsRefused() {
        reopen(8 * MIB, WhenFull.EVICT);
        fill("used", 40_000, Entry.NEVER);
        Update huge = Update.set(new byte[7 * MIB], Entry.NEVER);
        Key key = Key.of(new byte[] {1});
        present("used", 40_000);

        assertThat(store.update(key, huge)).isEqualTo(Outcome.TOO_LARGE);
        assertThat(present("used", 40_000)).isEqualTo(40_000);
        assertThat(store.update(key, Update.set(new byte[4 * MIB], Entry.NEVER)))
                .isEqualTo(Outcome.WRITTEN);
    }

    @Test
    void aHugeValueMayPushOutKeysThatNobodyReads() {
        reopen(8 * MIB, WhenFull.EVICT);
        fill("unread", 40_000, Entry.NEVER);

        assertThat(store.update(Key.of(new byte[] {1}), Update.set(new byte[7 * MIB], Entry.NEVER)))
                .isEqualTo(Outcome.WRITTEN);
    }

    @Test
    void aHugeValueThatIsReplacedGivesWayBeforeTheKeysInUse() {
        reopen(8 * MIB, WhenFull.EVICT);
        fill("used", 15_000, Entry.NEVER);
        set(KEY, "v".repeat(5 * MIB), Entry.NEVER);
        present("used", 15_000);
        IntStream.range(0, 3).forEach(read -> store.read(KEY, entry -> {}));

        assertThat(store.update(KEY, Update.set(new byte[5 * MIB + 1], Entry.NEVER)))
                .isEqualTo(Outcome.WRITTEN);
        assertThat(present("used", 15_000)).isEqualTo(15_000);
    }
}
