package io.shardcache.store;

import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/**
 * A new value for a key, with its deadline or {@link Entry#NEVER}.
 *
 * @param version that of an entry that is copied from elsewhere; 0 for the store to count on
 * @param createdAt counts only with a version
 */
public record Write(byte[] value, long deadline, long version, long createdAt) implements Content {
    /** What an {@link Update} gives to remove the entry. */
    public static final Write REMOVAL = new Write(new byte[0], -1);

    public Write(byte[] value, long deadline) {
        this(value, deadline, 0, 0);
    }

    @Override
    public int valueBytes() {
        return value.length;
    }

    @Override
    public boolean isRemoval() {
        return deadline == REMOVAL.deadline;
    }

    /** This write with the version and creation time that it has when it replaces that entry, or none. */
    public Write after(@Nullable Entry old, InstantSource clock) {
        if (version != 0) {
            return this;
        }
        return old == null
                ? new Write(value, deadline, 1, clock.millis())
                : new Write(value, deadline, old.version() % Entry.MAX_VERSION + 1, old.createdAt());
    }
}
