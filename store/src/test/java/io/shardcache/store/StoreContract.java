package io.shardcache.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every store must do. A store's test extends this. */
public abstract class StoreContract {
    protected static final Key KEY = key("key");

    protected final TestClock clock = new TestClock();
    protected Store store;

    /** An empty store that can hold 200 MiB without evicting. */
    protected abstract Store open(InstantSource clock);

    @BeforeEach
    void openStore() {
        store = open(clock);
    }

    @AfterEach
    void auditAndClose() {
        try (Store audited = store) {
            clock.advance(1000);
            settle();
            assertThat(audited.stats().entries())
                    .isEqualTo(Stored.all(audited, () -> {}).size());
            assertThat(audited.stats().usedBytes())
                    .isLessThanOrEqualTo(audited.stats().limitBytes());
        }
    }

    protected static Key key(Object name) {
        return Key.of(bytes(name.toString()));
    }

    protected static byte[] bytes(String text) {
        return text.getBytes(ISO_8859_1);
    }

    protected void set(Key key, String value, long deadline) {
        assertThat(store.update(key, Update.set(bytes(value), deadline))).isEqualTo(Outcome.WRITTEN);
    }

    protected void settle() {
        for (int slices = 0; store.maintain(); slices++) {
            assertThat(slices).as("slices of upkeep").isLessThan(100_000);
        }
    }

    @Test
    void aConditionalRemovalGoesByTheValue() {
        set(KEY, "one", Entry.NEVER);
        store.dropCached(KEY);

        assertThat(store.update(KEY, entry -> entry.value().get() == 'x' ? Write.REMOVAL : null))
                .isEqualTo(Outcome.DECLINED);
        assertThat(store.update(KEY, entry -> entry.value().get() == 'o' ? Write.REMOVAL : null))
                .isEqualTo(Outcome.WRITTEN);

        assertThat(store.update(KEY, entry -> Write.REMOVAL)).isEqualTo(Outcome.DECLINED);
        assertThat(store.stats().expirations()).isZero();
    }

    @Test
    void aWriteRaisesTheVersionAndKeepsTheCreationTime() {
        long created = clock.millis();
        set(KEY, "one", created + 5000);
        clock.advance(10);
        set(KEY, "", Entry.NEVER);
        assertThat(Stored.read(store, KEY)).isEqualTo(new Stored("", Entry.NEVER, 2, created));

        assertThat(store.remove(KEY)).isTrue();
        assertThat(store.remove(KEY)).isFalse();
        set(KEY, "again", Entry.NEVER);
        assertThat(Stored.read(store, KEY)).isEqualTo(new Stored("again", Entry.NEVER, 1, created + 10));
    }

    @Test
    void keyspacesDoNotCollide() {
        set(KEY, "plain", Entry.NEVER);
        set(new Key(255, KEY.bytes()), "other", Entry.NEVER);

        assertThat(Stored.read(store, KEY).value()).isEqualTo("plain");
        assertThat(Stored.all(store, () -> {})).containsOnlyKeys(KEY, new Key(255, KEY.bytes()));
    }

    @Test
    void holdsTheLargestKeyAndValue() {
        Key longest = Key.of(new byte[Key.MAX_BYTES]);
        byte[] value = new byte[64 << 20];
        new SplittableRandom(1).nextBytes(value);
        AtomicBoolean isSame = new AtomicBoolean();

        assertThat(store.update(longest, Update.set(value, Entry.NEVER))).isEqualTo(Outcome.WRITTEN);
        store.read(longest, entry -> isSame.set(entry.value().equals(ByteBuffer.wrap(value))));
        assertThat(isSame).isTrue();
        store.remove(longest);
    }

    @Test
    void anEntryIsGoneAtItsDeadline() {
        set(KEY, "brief", clock.millis() + 1000);
        clock.advance(999);
        assertThat(store.update(KEY, Updates.add(bytes("new"), Entry.NEVER))).isEqualTo(Outcome.DECLINED);

        clock.advance(1);
        assertThat(Stored.all(store, () -> {})).isEmpty();
        assertThat(Stored.read(store, KEY)).isNull();
        assertThat(store.update(KEY, Updates.add(bytes("new"), Entry.NEVER))).isEqualTo(Outcome.WRITTEN);
    }

    @Test
    void entriesExpireWithoutBeingRead() {
        for (int number = 0; number < 9000; number++) {
            set(key(number), "v", number % 3 == 0 ? Entry.NEVER : clock.millis() + number % 3 * 5000L);
        }
        for (int expired : new int[] {3000, 6000}) {
            clock.advance(5000);
            settle();
            assertThat(store.stats().expirations()).isEqualTo(expired);
            assertThat(store.stats().entries()).isEqualTo(9000 - expired);
        }
    }

    @Test
    void addCasAndCountersAreAtomic() {
        AtomicInteger added = new AtomicInteger();
        AtomicInteger swapped = new AtomicInteger();
        set(KEY, "0", Entry.NEVER);
        inParallel(4, thread -> {
            for (int number = 0; number < 5000; number++) {
                store.update(key("count"), Updates.count(1, 0, Entry.NEVER));
                added.addAndGet(store.update(key(number), Updates.add(bytes("v"), 0)) == Outcome.WRITTEN ? 1 : 0);
                String seen = Stored.read(store, KEY).value();
                Update swap = Updates.compareAndSet(bytes(seen), bytes("" + (Long.parseLong(seen) + 1)));
                swapped.addAndGet(store.update(KEY, swap) == Outcome.WRITTEN ? 1 : 0);
            }
        });

        assertThat(Stored.read(store, key("count")).value()).isEqualTo("20000");
        assertThat(added).hasValue(5000);
        assertThat(Stored.read(store, KEY).value()).isEqualTo(swapped.toString());
    }

    @Test
    void aFollowerThatIsToldEveryChangeHoldsTheSameEntries() {
        try (Store follower = open(clock)) {
            follower.update(KEY, Update.set(bytes("left over"), Entry.NEVER));
            follower.follow();
            follower.clear();
            store.keepHeadroom(true);
            store.lead(new ChangeListener() {
                @Override
                public void written(Key key, Entry entry) {
                    Write copy = new Write(
                            bytes(Stored.of(entry).value()), entry.deadline(), entry.version(), entry.createdAt());
                    assertThat(follower.place(key, copy)).isEqualTo(Outcome.WRITTEN);
                }

                @Override
                public void removed(Key key, Entry last) {
                    assertThat(follower.remove(key))
                            .as("it has not expired there by itself")
                            .isTrue();
                }
            });
            store.setMemoryLimit(1 << 20);
            new ModelRun(store, clock, 1, true).run(20_000);
            clock.advance(1000);
            settle();

            assertThat(Stored.all(follower, follower::maintain)).isNotEmpty().isEqualTo(Stored.all(store, () -> {}));
            store.follow();
        }
    }

    @Test
    @Tag("long")
    void aScanSeesEachLastingKeyOnceWhileOthersComeAndGo() {
        List<Key> lasting =
                IntStream.range(0, 3000).mapToObj(StoreContract::key).toList();
        lasting.forEach(key -> set(key, "v", Entry.NEVER));
        AtomicInteger steps = new AtomicInteger();

        Map<Key, Stored> seen = Stored.all(store, () -> {
            int step = steps.getAndIncrement();
            for (int number = 0; step < 80 && number < 1000; number++) {
                Key passing = key(step % 40 + "/" + number);
                if (step < 40) {
                    set(passing, "v", Entry.NEVER);
                } else {
                    store.remove(passing);
                }
            }
            set(lasting.get(step % lasting.size()), "moved " + step, Entry.NEVER);
            settle();
        });

        assertThat(steps).hasValueGreaterThan(80);
        assertThat(seen.keySet().containsAll(lasting)).isTrue();
    }

    protected static void inParallel(int threads, IntConsumer work) {
        CompletableFuture.allOf(IntStream.range(0, threads)
                        .mapToObj(thread ->
                                CompletableFuture.runAsync(() -> work.accept(thread), task -> new Thread(task).start()))
                        .toArray(CompletableFuture[]::new))
                .join();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void behavesLikeAMap(long seed) {
        new ModelRun(store, clock, seed, false).run(20_000);
    }

    @Test
    void aLargeValuesTagIsComputedOnceForEachWrite() {
        AtomicInteger computed = new AtomicInteger();
        List<Long> tags = new ArrayList<>();
        for (String letter : List.of("a", "b")) {
            set(KEY, letter.repeat(100_000), Entry.NEVER);
            for (int read = 0; read < 3; read++) {
                store.read(
                        KEY,
                        entry -> tags.add(entry.valueTag(value -> {
                            computed.incrementAndGet();
                            return value.get();
                        })));
            }
        }

        assertThat(tags).containsExactly(97L, 97L, 97L, 98L, 98L, 98L);
        assertThat(computed).hasValue(2);
    }
}
