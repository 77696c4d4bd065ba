package io.shardcache.store.backed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.assertj.core.api.Assertions.fail;
import static org.awaitility.Awaitility.await;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.PatientStore;
import io.shardcache.store.StorageException;
import io.shardcache.store.Stored;
import io.shardcache.store.TestClock;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class FailingStorageTest {
    private static final Key KEY = Key.of(new byte[1]);

    /** A plug-in whose jar lacks a class. */
    private static final class Broken implements Storage {
        volatile boolean isMended;

        @Override
        public Scope scope() {
            return Scope.SHARED;
        }

        @Override
        public StoredEntry load(StorageKey key) {
            return work(null);
        }

        @Override
        public boolean write(List<StoredEntry> stored, List<StorageKey> removed, Writer writer) {
            return work(true);
        }

        @Override
        public List<StoredEntry> scan(long fromPosition) {
            return work(List.of());
        }

        @Override
        public void close() {}

        private <T> T work(T result) {
            if (!isMended) {
                throw new NoClassDefFoundError("Missing");
            }
            return result;
        }
    }

    private final Broken storage = new Broken();

    private PatientStore openAndBreak() throws IOException {
        storage.isMended = true;
        PatientStore store = new PatientStore(BackedStore.open(storage, "me", 1 << 20, 0, new TestClock()));
        storage.isMended = false;
        return store;
    }

    @Test
    void anErrorAtTheStartIsNamed() {
        assertThatThrownBy(() -> BackedStore.open(storage, "me", 1 << 20, 0, new TestClock()))
                .isInstanceOf(IOException.class)
                .hasMessageContaining("Missing");
    }

    @Test
    void anErrorFailsAReadAndHoldsNothingUpAfterwards() throws IOException {
        try (PatientStore store = openAndBreak()) {
            assertThatThrownBy(() -> Stored.read(store, KEY)).hasMessageContaining("NoClassDefFoundError");
            storage.isMended = true;
            assertThat(Stored.read(store, KEY)).isNull();
        }
    }

    @Test
    void aWriteThatMeetsAnErrorIsRepeated() throws IOException {
        try (PatientStore store = openAndBreak()) {
            ChangeQueue queue = (ChangeQueue) store.log().journal();
            queue.add(KEY, null);
            long ticket = queue.mark().ticket();
            queue.write(ticket);
            await().until(() -> queue.failure() != null);
            storage.isMended = true;
            await().until(() -> queue.isWritten(ticket));
        }
    }

    @Test
    void aFailureEndsWithItsCauseEvenIfWritesAreHeldByThen() throws IOException {
        try (PatientStore store = openAndBreak()) {
            ChangeQueue queue = (ChangeQueue) store.log().journal();
            queue.add(KEY, null);
            await().until(() -> queue.failure() != null);
            queue.holdWrites(true);

            storage.isMended = true;

            await().until(() -> queue.failure() == null);
        }
    }

    @Test
    void aPageThatCannotBeLoadedKeepsNoLaterWrite() {
        ChangeQueue queue = new ChangeQueue(Storage.Scope.SHARED, new State("me", 0, Journal.Origin.NONE, 0, 0));
        try (Pages pages = new Pages(queue, storage, new TestClock())) {
            CompletableFuture<StorageException> failure = new CompletableFuture<>();
            catchThrowableOfType(NotLoadedException.class, () -> pages.require(0))
                    .await(Runnable::run, failure::complete);
            assertThat(failure.join()).isNotNull();

            pages.drop(page -> fail("the page is still there"));
        }
    }
}
