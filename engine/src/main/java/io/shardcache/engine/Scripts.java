package io.shardcache.engine;

import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.util.function.Function;

/** Runs the program of a {@link Change#script}. Any worker may call it. */
public interface Scripts {
    Scripts OFF =
            (script, key) -> new Reply.Failure(ErrorCode.UNSUPPORTED, "scripts are off on the node that has the key");

    /**
     * It runs under the key's lock, so it must end soon. It may be run again, and only the last run counts.
     *
     * @param key carries out an operation on the script's key. The bytes of its result are valid until the next call
     * @return a result, or a failure, which undoes all those operations
     */
    Reply run(Operation script, Function<Operation, Reply> key);
}
