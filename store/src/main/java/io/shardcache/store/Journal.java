package io.shardcache.store;

import org.jspecify.annotations.Nullable;

/**
 * The side of a store that outlasts its process. Changes reach it a moment after they are made, in their order, and each
 * is stamped with the place of that copy in its shard's history. Thread-safe; no call waits for a disk.
 */
public interface Journal {
    /** How far the stored entries can be trusted, from worst to best. */
    enum Trust {
        /** They are no shard's, or only part of a full copy. */
        NONE,
        /** They are nearly the shard at the stamped position, but some differ. */
        DIVERGED,
        /** They are the shard at the stamped position, but later changes that were confirmed may be missing. */
        BEHIND,
        WHOLE
    }

    /** Whose entries the store holds. */
    record Origin(long shardId, String label, Trust trust) {
        public static final Origin NONE = new Origin(0, "", Trust.NONE);

        public Origin atMost(Trust limit) {
            return trust.compareTo(limit) <= 0 ? this : new Origin(shardId, label, limit);
        }
    }

    /** Tells a copy's place in its shard's history. It is asked under the store's lock. */
    interface History {
        int term();

        long position();
    }

    /**
     * What the store found when it was opened.
     *
     * @param run rises by one with each opening, from a random start
     */
    record Found(long run, Origin origin, int term, long position) implements History {}

    /** All changes up to a position of the history, and the ticket by which to ask for them. */
    record Mark(long position, long ticket) {}

    Found found();

    void stampWith(History history);

    Origin origin();

    void setOrigin(Origin origin);

    /** This copy begins to lead, and no other has led the shard before it. */
    default void leadFirst() {}

    Mark mark();

    /** Writes the changes up to a mark. Unless writes are held, the others follow within a moment too. */
    void write(long ticket);

    void holdWrites(boolean holds);

    /** Whether the changes up to a mark are as safe as the store is set to make them. */
    boolean isWritten(long ticket);

    /** Has the changes up to a mark made safe from a loss of power, as soon as they are written. */
    default void sync(long ticket) {}

    /** Whether the changes up to a mark would survive a loss of power. */
    default boolean isSynced(long ticket) {
        return isWritten(ticket);
    }

    /** Why nothing can be written just now; null if it can. */
    @Nullable
    String failure();

    /** The task runs on the journal's thread each time more is written, and must be quick. */
    void onWritten(Runnable task);

    /** Whether so much waits to be written that no more changes should be made for now. */
    boolean isBehind();

    /** Whether some entry has been found unreadable since the store was last emptied. */
    boolean isDamaged();
}
