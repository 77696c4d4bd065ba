package io.shardcache.engine;

import io.shardcache.protocol.Reply;

/** Takes the one reply to a command, on the worker's event loop. */
public interface Responder {
    /** May come during the call that started the command, or later. */
    void reply(Reply reply);

    /** Comes before a failure that other commands for the shard would meet too, after as long a wait. */
    default void shardIsDown(String shard, Reply.Failure failure) {}

    /**
     * The command has run, and this reply is being kept until the backups confirm it.
     *
     * @param isFinal whether it will not run again, so that later commands on its key need not wait
     */
    default void held(Reply reply, boolean isFinal) {}

    /** The command has found nothing new, and waits for a change. Running {@code end} has it answered at once. */
    default void waits(Runnable end) {}

    /** As {@link #reply}, with bytes that belong to the store and are valid only during this call. */
    default void lend(Reply borrowed) {
        reply(borrowed.copy());
    }
}
