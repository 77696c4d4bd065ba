package io.shardcache.engine;

import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import org.jspecify.annotations.Nullable;

/** A command on a segment, on its way to the shard that owns the name. At that shard it never waits for bytes; {@link TailRead} does. */
final class SegmentRequest extends KeyedRequest<SegmentCommand> {
    /** Whether the last attempt was answered by another node. */
    boolean wasForwarded;

    private @Nullable Reply reply;

    SegmentRequest(Router router, SegmentCommand command, int hops, int maxReplyBytes, Responder responder) {
        super(router, command, hops, maxReplyBytes, responder);
    }

    @Override
    void runAlone(Topology view) {
        try {
            run(true);
        } catch (StorageException e) {
            reply = StoreCommands.failureOf(e);
        }
        responder.reply(requireNonNull(reply));
    }

    /** The header is written after the chunks, so its position in the change stream covers theirs. */
    @Override
    void runOn(ServingCopy primary, Topology view) {
        Key header = StoreCommands.keyOf(command);
        reply = null;
        if (command.isReadOnly()) {
            run(false);
        }
        long position = reply != null
                ? primary.afterRead(header, view.ringEpoch())
                : primary.write(header, view.ringEpoch(), () -> run(true));
        replyOnceCommitted(primary, position, reply);
    }

    @Override
    void onPeersReply(Reply answer) {
        wasForwarded = true;
        responder.reply(answer);
    }

    private void run(boolean mayWrite) {
        reply = router.segments.execute(command, maxReplyBytes, mayWrite);
    }
}
