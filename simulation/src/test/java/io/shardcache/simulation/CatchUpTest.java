package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CatchUpTest extends Scenario {
    private int flooded;

    private void write(String name, int bytes) {
        Machine.Run run = primary().run;
        Key key = Clients.key(name);
        flooded += run.replica
                                .serving()
                                .write(key, 0, () -> run.store.update(key, Update.set(new byte[bytes], Entry.NEVER)))
                        >= 0
                ? 1
                : 0;
    }

    private void fill(int entries) {
        for (int number = 0; number < entries; number++) {
            write("filler" + number, 1000);
            world.runFor(MILLISECOND);
        }
    }

    @Test
    void aBriefAbsenceIsMadeUpFromTheBacklog() {
        start(PAIR, 1);
        Machine backup = backup();
        long copies = backup.run.replica.counters().fullCopies.get();
        backup.pause(5 * SECOND);
        world.runFor(5 * SECOND);
        assertThat(world.maps.shard("a").inSync()).hasSize(1);

        awaitWhole();
        assertThat(backup.run.replica.counters().fullCopies).hasValue(copies);
    }

    @Test
    void aFullCopyFinishesUnderWritersFasterThanTheLinkWithAValuePastTheBacklog() {
        start(PAIR, 1, 32 << 10);
        fill(500);
        write("large", 500_000);
        Machine backup = backup();
        backup.crash();
        backup.start();
        world.maxDelay = 40 * MILLISECOND;
        AtomicInteger attempts = new AtomicInteger();
        flooded = 0;
        world.runUntil("the copy", 60 * SECOND, () -> {
            IntStream.range(0, 100).forEach(number -> write("filler" + attempts.incrementAndGet() % 500, 1000));
            assertThat(primary().run.replica.status().lagBytes()).isLessThan(700_000);
            return world.isWhole();
        });

        assertThat(flooded).as("writers were held back, not stopped").isBetween(100, attempts.get() / 2);
        assertThat(backup.run.replica.counters().fullCopies).hasValue(1);
    }

    @Test
    void aFullCopyStaysWithinTheBacklogWhileAnotherCopyHoldsTheStreamBack() {
        start(TRIO, 0, 32 << 10);
        fill(1000);
        Machine primary = primary();
        Machine refilled = backup();
        refilled.crash();
        world.runUntil(
                "the drop", 5 * SECOND, () -> world.maps.shard("a").inSync().size() == 2);
        Machine dead = backup();
        dead.crash();
        FakeDirectory kept = refilled.disk;
        refilled.emptyDirectory();
        world.runFor(3 * SECOND);
        long before = primary.run.replica.status().position();
        refilled.start();
        world.runFor(10 * SECOND);

        assertThat(primary.run.replica.status().position() - before).isLessThan(100 << 10);
        refilled.crash();
        refilled.disk = kept;
        world.machines.forEach(Machine::start);
    }

    @Test
    void aFullCopyResumesAfterACutLink() {
        start(PAIR, 1);
        fill(1200);
        Machine backup = backup();
        backup.crash();
        backup.start();
        world.maxDelay = 100 * MILLISECOND;
        world.runUntil(
                "the copy to begin", 20 * SECOND, () -> backup.run.store.stats().entries() > 100);
        world.cut(backup, true, true);
        world.runFor(5 * SECOND);
        assertThat(backup.run.store.stats().entries()).isLessThan(1200);

        world.cutLinks.clear();
        awaitWhole();
        assertThat(backup.run.replica.counters().fullCopies).hasValue(1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"changed", "missing", "extra"})
    void aCopyThatDiffersIsFoundAndRepaired(String how) {
        start(PAIR, 1);
        fill(1200);
        world.runFor(SECOND);
        Machine.Run backup = backup().run;
        switch (how) {
            case "changed" ->
                backup.store.update(
                        Clients.key("filler7"), old -> new Write(bytesWithAFlip(), 0, old.version(), old.createdAt()));
            case "missing" -> backup.store.remove(Clients.key("filler7"));
            default -> backup.store.update(Clients.key("stray"), Update.set(new byte[0], Entry.NEVER));
        }

        world.runUntil(
                "the difference to be found",
                2 * SECOND,
                () -> backup.replica.counters().digestMismatches.get() == 1);
        world.runFor(SECOND);
    }

    @Test
    void evictionsReachTheBackupWhichNeverRunsOutOfMemoryItself() {
        start(PAIR, 0);
        clients.stop();
        world.runFor(SECOND);
        clients.forgetKeepsakes();
        int epoch = world.maps.shard("a").epoch();
        for (int number = 0; number < 60_000; number++) {
            write("filler" + number, number % 200);
            Stream.of("register0", "register1", "register2", "register3")
                    .forEach(name -> primary().run.store.read(Clients.key(name), entry -> {}));
            world.runFor(MILLISECOND / 10);
        }

        assertThat(primary().run.store.stats().evictions()).isGreaterThan(30_000);
        assertThat(world.maps.shard("a").epoch()).isEqualTo(epoch);
    }

    @Test
    void aBackupWithTooLittleMemoryIsLeftOutAndTheShardGoesOn() {
        start(PAIR, 1);
        Machine backup = backup();
        backup.run.store.setMemoryLimit(1 << 20);
        fill(1400);

        assertThat(writesDuring(10 * SECOND)).isGreaterThan(100);
        assertThat(backup.run.replica.status().isReady()).isFalse();
        backup.run.store.setMemoryLimit(2 << 20);
    }

    private static byte[] bytesWithAFlip() {
        byte[] value = new byte[1000];
        value[500] = 1;
        return value;
    }
}
