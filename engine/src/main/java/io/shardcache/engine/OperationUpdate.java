package io.shardcache.engine;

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
    private static final Reply REPLY_TOO_LARGE =
            new Reply.Failure(ErrorCode.TOO_LARGE, "the reply would be past its size limit");

    private final Key key;
    private final List<Operation> steps;
    private final int maxReplyBytes;
    private final StoreCommands node;
    private final Reply[] results;
    private long replyBytes;

    OperationUpdate(Key key, List<Operation> steps, int maxReplyBytes, StoreCommands node) {
        this.key = key;
        this.steps = steps;
        this.maxReplyBytes = maxReplyBytes;
        this.node = node;
        results = new Reply[steps.size()];
    }

    /** Changes nothing if the caller has no room for the reply, since it will ask again. */
    @Override
    public @Nullable Write apply(@Nullable Entry current) {
        EntryDraft draft = new EntryDraft(key, current, node);
        replyBytes = 0;
        for (int at = 0; at < results.length; at++) {
            Reply result = draft.apply(steps.get(at));
            replyBytes += result.payloadBytes();
            if (isOversize()) {
                return null;
            }
            results[at] = result.payloadBytes() == 0 ? result : result.copy();
        }
        return draft.toWrite();
    }

    /** This and the next two tell of the last call of {@link #apply}. */
    boolean isOversize() {
        return replyBytes > Math.min(maxReplyBytes, node.maxBatchBytes);
    }

    Reply oversize() {
        return replyBytes > node.maxBatchBytes ? REPLY_TOO_LARGE : new Reply.Oversize((int) replyBytes);
    }

    /** A result or a failure. */
    Reply resultOf(int step) {
        return results[step];
    }
}
