package io.shardcache.store.log;

import java.time.Instant;
import java.time.InstantSource;

/** The index's clock. It is stopped while a message's place is noted, since an expiry would put a delete message there. */
final class IndexClock implements InstantSource {
    private final InstantSource clock;

    /** Guarded by the lock of {@link LogIndex}. */
    boolean isStopped;

    IndexClock(InstantSource clock) {
        this.clock = clock;
    }

    @Override
    public long millis() {
        return isStopped ? 0 : clock.millis();
    }

    @Override
    public Instant instant() {
        return Instant.ofEpochMilli(millis());
    }
}
