package io.shardcache.engine;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What some operations do to their key in one update of the store, and what they answer. */
final class OperationUpdate implements Update {
    private static final long MAX_MILLIS = 500;
    private static final Reply REPLY_TOO_LARGE =
            new Reply.Failure(ErrorCode.TOO_LARGE, "the reply would be past its size limit");
    private static final Reply TOO_SLOW =
            new Reply.Failure(ErrorCode.BUSY, "the steps on one key would take more than " + MAX_MILLIS + " ms");

    private final Key key;
    private final List<Operation> steps;
    private final int maxReplyBytes;
    private final StoreCommands node;
    private final Reply[] results;
    private @Nullable Reply refusal;

    OperationUpdate(Key key, List<Operation> steps, int maxReplyBytes, StoreCommands node) {
        this.key = key;
        this.steps = steps;
        this.maxReplyBytes = maxReplyBytes;
        this.node = node;
        results = new Reply[steps.size()];
    }

    /** Changes nothing if the caller has no room for the reply, since it will ask again, or if the steps hold the key's lock for too long. */
    @Override
    public @Nullable Write apply(@Nullable Entry current) {
        EntryDraft draft = new EntryDraft(key, current, node);
        refusal = null;
        long replyBytes = 0;
        Long costlySince = null;
        for (int at = 0; at < results.length; at++) {
            if (draft.isCostly()) {
                long now = node.loop.nanos();
                costlySince = requireNonNullElse(costlySince, now);
                if (now - costlySince > MILLISECONDS.toNanos(MAX_MILLIS)) {
                    refusal = TOO_SLOW;
                    return null;
                }
            }
            Reply result = draft.apply(steps.get(at));
            replyBytes += result.payloadBytes();
            if (replyBytes > Math.min(maxReplyBytes, node.maxBatchBytes)) {
                refusal = replyBytes > node.maxBatchBytes ? REPLY_TOO_LARGE : new Reply.Oversize((int) replyBytes);
                return null;
            }
            results[at] = result.payloadBytes() == 0 ? result : result.copy();
        }
        return draft.toWrite();
    }

    /** Why the last call of {@link #apply} has changed nothing: a failure or Oversize. Null if its results stand. */
    @Nullable
    Reply refusal() {
        return refusal;
    }

    /** A result or a failure. */
    Reply resultOf(int step) {
        return results[step];
    }
}
