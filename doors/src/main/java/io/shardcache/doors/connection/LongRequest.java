package io.shardcache.doors.connection;

/**
 * A request that takes many steps, and writes its own reply. It starts once all earlier requests of its connection are
 * answered, and no later one starts before it is over.
 */
public interface LongRequest {
    /** What it may do with its connection. */
    interface Host {
        /** If not, the client has yet to take earlier replies, and the request is advanced when it has. */
        boolean canWrite();

        MemoryAccount memory();

        /** Has the request advanced soon. */
        void wake();

        /** Closes once the replies that are written have left. No other request is answered. */
        void endAfterWrittenReplies();
    }

    /** Does what can be done now, and returns whether the request is over. */
    boolean advance(Host connection);

    /** What it has gathered for its reply. */
    default long heldBytes() {
        return 0;
    }

    /** The connection ends before the request is over. */
    default void cancel() {}
}
