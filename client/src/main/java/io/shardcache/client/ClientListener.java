package io.shardcache.client;

/** Hears what a client does, for metrics. Any thread may call it, so it must be thread-safe and quick. What it throws is ignored. */
public interface ClientListener {
    /** What has happened to a key of a typed cache. Later versions may add events. */
    enum CacheEvent {
        /** A read was answered by the near cache. */
        NEAR_HIT,
        /** A read was answered with a value by the cluster. */
        HIT,
        MISS,
        PUT,
        INVALIDATION
    }

    /**
     * A call to the cluster has ended.
     *
     * @param command from a small set of names, such as {@code get} and {@code set}
     */
    default void onCall(String command, long nanos, boolean succeeded) {}

    default void onCacheEvent(String cache, CacheEvent event) {}

    /** A loader has ended. */
    default void onLoad(String cache, long nanos, boolean succeeded) {}
}
