package io.shardcache.store;

/**
 * A new value for a key, with its deadline or {@link Entry#NEVER}.
 *
 * @param version that of an entry that is copied from elsewhere; 0 for the store to count on
 * @param createdAt counts only with a version
 */
public record Write(byte[] value, long deadline, long version, long createdAt) {
    public Write(byte[] value, long deadline) {
        this(value, deadline, 0, 0);
    }
}
