package io.shardcache.replica;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ServingCopyTest {
    private static final Key KEY = Key.of(new byte[] {1});
    private static final int RING = 3;
    private static final long LEASE = 1000;

    private final ManualEnvironment environment = new ManualEnvironment();
    private final InstantSource clock = InstantSource.fixed(Instant.EPOCH);

    @AutoClose
    private final Store store = new MemoryStore(4 << 20, WhenFull.REJECT, clock);

    private final ServingCopy serving = new ServingCopy(
            new ReplicaContext(
                    environment,
                    clock,
                    store,
                    new Backlog(),
                    null,
                    null,
                    null,
                    null,
                    null,
                    null,
                    null,
                    null,
                    null,
                    null,
                    new JournalTracker(environment, store),
                    null,
                    new ChangeFeed()),
            () -> {},
            position -> {});
    private final CommitGate gate = new CommitGate(environment, environment::nanos);
    private final List<Boolean> released = new ArrayList<>();

    @BeforeEach
    void lead() {
        serving.open();
        serving.setRingEpoch(RING);
        serving.setLease(LEASE);
    }

    private long write(int ring) {
        return serving.write(KEY, ring, () -> store.update(KEY, Update.set(new byte[1], Entry.NEVER)));
    }

    @Test
    void aReadOfAKeyWaitsForItsLastWriteAndAReadOfAnotherDoesNot() {
        long position = write(RING);

        assertThat(serving.afterRead(KEY, RING)).isEqualTo(position);
        assertThat(serving.afterScan(RING)).isEqualTo(position);
        assertThat(serving.isCommitted(position)).isFalse();
        assertThat(serving.isCommitted(serving.afterRead(Key.of(new byte[] {2}), RING)))
                .isTrue();
    }

    @Test
    void nothingIsServedByAnotherRingOrPastTheLease() {
        assertThat(List.of(write(RING - 1), serving.afterRead(KEY, RING + 1), serving.afterScan(RING - 1)))
                .containsOnly(ServingCopy.REFUSED);
        environment.advance(LEASE);

        assertThat(List.of(write(RING), serving.afterRead(KEY, RING), serving.afterScan(RING)))
                .containsOnly(ServingCopy.REFUSED);
        assertThat(store.stats().entries()).isZero();
    }

    @Test
    void aSlowCommandThatChangesNothingCountsFromWhenItBegan() {
        long lastWrite = write(RING);

        assertThat(serving.write(KEY, RING, () -> environment.now = LEASE)).isEqualTo(lastWrite);
        assertThat(serving.write(KEY, RING, () -> {})).isEqualTo(ServingCopy.REFUSED);
    }

    @Test
    void writesToDifferentKeysRunSideBySideAndAPauseWaitsForThem() throws Exception {
        CountDownLatch hasBegun = new CountDownLatch(1);
        CountDownLatch mayEnd = new CountDownLatch(1);
        Thread slow = new Thread(() -> serving.write(Key.of(new byte[] {2}), RING, () -> {
            hasBegun.countDown();
            Uninterruptibles.awaitUninterruptibly(mayEnd);
        }));
        slow.start();
        hasBegun.await();

        assertThat(write(RING)).isPositive();
        Thread pause = new Thread(serving::pause);
        pause.start();
        while (pause.isAlive() && pause.getState() != Thread.State.BLOCKED) {
            Thread.onSpinWait();
        }
        assertThat(pause.isAlive()).isTrue();
        mayEnd.countDown();
        pause.join();

        serving.setLease(LEASE);
        assertThat(write(RING)).isEqualTo(ServingCopy.REFUSED);
    }

    @Test
    void writersStopAtTheThrottleAndReadersDoNot() {
        long position = write(RING);
        serving.throttleAt(position);

        assertThat(write(RING)).isEqualTo(ServingCopy.REFUSED);
        assertThat(serving.afterRead(KEY, RING)).isEqualTo(position);
    }

    @Test
    void theGateConfirmsWhatIsCommittedAndGivesUpTheRestWhenTheTermEnds() {
        long first = write(RING);
        gate.await(serving, first, LEASE, released::add);
        gate.await(serving, write(RING), LEASE, released::add);

        serving.commit(first);
        gate.wake();
        environment.advance(0);
        assertThat(released).containsExactly(true);

        serving.end();
        gate.wake();
        environment.advance(0);
        assertThat(released).containsExactly(true, false);
    }
}
