package io.shardcache.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** Drives a store and a plain map with the same seeded operations, and compares them. */
public final class ModelRun {
    private final Store store;
    private final TestClock clock;
    private final SplittableRandom random;
    private final boolean mayEvict;
    private final Map<Key, Stored> model = new HashMap<>();
    private int refusals;

    public ModelRun(Store store, TestClock clock, long seed, boolean mayEvict) {
        this.store = store;
        this.clock = clock;
        this.random = new SplittableRandom(seed);
        this.mayEvict = mayEvict;
    }

    /** Returns how many writes found the store full. */
    public int run(int steps) {
        for (int step = 0; step < steps; step++) {
            step();
            assertThat(store.stats().usedBytes())
                    .isLessThanOrEqualTo(store.stats().limitBytes());
        }
        model.keySet().removeIf(key -> expected(key) == null);
        Map<Key, Stored> all = Stored.all(store, () -> {});
        assertThat(model.entrySet().containsAll(all.entrySet())).isTrue();
        assertThat(mayEvict || all.size() == model.size()).isTrue();
        return refusals;
    }

    private void step() {
        Key key = new Key(random.nextInt(2), ("key" + random.nextInt(3000)).getBytes(ISO_8859_1));
        long deadline = random.nextInt(4) == 0 ? clock.millis() + random.nextInt(1, 60_000) : Entry.NEVER;
        String value = value();
        byte[] bytes = value.getBytes(ISO_8859_1);
        switch (random.nextInt(10)) {
            case 0, 1 -> check(key, Stored.read(store, key));
            case 2 -> {
                boolean removed = store.remove(key);
                assertThat(removed ? expected(key) != null : mayEvict || expected(key) == null)
                        .isTrue();
                model.remove(key);
            }
            case 3 -> update(key, Updates.add(bytes, deadline), old -> old == null ? value : null, old -> deadline);
            case 4 -> {
                String guess = expected(key) == null || random.nextBoolean()
                        ? "7"
                        : expected(key).value();
                update(
                        key,
                        Updates.compareAndSet(guess.getBytes(ISO_8859_1), bytes),
                        old -> old != null && old.value().equals(guess) ? value : null,
                        Stored::deadline);
            }
            case 5 ->
                update(
                        key,
                        Updates.count(-3, 10, deadline),
                        old -> old == null
                                ? "7"
                                : old.value().matches("-?[0-9]+") ? "" + (Long.parseLong(old.value()) - 3) : null,
                        old -> old == null ? deadline : old.deadline());
            case 6 -> {
                clock.advance(random.nextInt(50));
                if (random.nextInt(10) == 0) {
                    store.maintain();
                }
            }
            default -> update(key, Update.set(bytes, deadline), old -> value, old -> deadline);
        }
    }

    private String value() {
        int kind = random.nextInt(200);
        int size = kind == 0 ? random.nextInt(70_000) : kind < 20 ? random.nextInt(2000) : random.nextInt(3) * 100;
        return kind > 180 ? "" + random.nextInt(-9, 99) : ("v" + random.nextInt(1000, 9999)).repeat(size / 5);
    }

    private void update(Key key, Update update, Function<Stored, String> newValue, ToLongFunction<Stored> newDeadline) {
        Outcome outcome = store.update(key, current -> {
            check(key, current == null ? null : Stored.of(current));
            return update.apply(current);
        });
        Stored old = expected(key);
        String value = newValue.apply(old);
        assertThat(outcome == Outcome.DECLINED).isEqualTo(value == null);
        if (outcome == Outcome.WRITTEN) {
            long version = old == null ? 1 : old.version() + 1;
            model.put(
                    key,
                    new Stored(
                            value,
                            newDeadline.applyAsLong(old),
                            version,
                            old == null ? clock.millis() : old.createdAt()));
        } else if (outcome == Outcome.FULL) {
            refusals++;
        }
    }

    private void check(Key key, Stored actual) {
        if (actual == null && mayEvict) {
            model.remove(key);
        }
        assertThat(actual).isEqualTo(expected(key));
    }

    private Stored expected(Key key) {
        Stored stored = model.get(key);
        return stored == null || (stored.deadline() != Entry.NEVER && stored.deadline() <= clock.millis())
                ? null
                : stored;
    }
}
