package io.shardcache.doors.redis;

import io.shardcache.protocol.Change;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import org.jspecify.annotations.Nullable;

/**
 * What a connection watches.
 *
 * @param guard holds as long as the key is as it was; null if none is watched
 * @param refusal why the next transaction must not run, although its client may not have noticed that WATCH failed
 */
record Watch(@Nullable Operation guard, @Nullable Resp refusal) {
    static final Watch NONE = new Watch(null, null);
    static final Returns QUESTION = Returns.of(Returns.STAMP | Returns.DEADLINE);

    static Watch of(Operation key, Reply.@Nullable Metadata entry) {
        return new Watch(
                key.when(entry == null ? Condition.ABSENT : Condition.stampIs(entry.stamp()))
                        .changing(Change.guard(entry == null ? 0 : entry.deadline())),
                null);
    }
}
