package io.shardcache.engine;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import org.jspecify.annotations.Nullable;

/** A command on an entry, on its way to the shard that owns the key. */
final class EntryRequest extends KeyedRequest<Command.Keyed> {

    EntryRequest(Router router, Command.Keyed command, int hops, int maxReplyBytes, Responder responder) {
        super(router, command, hops, maxReplyBytes, responder);
    }

    @Override
    void runAlone(Topology view) {
        router.local.execute(command, maxReplyBytes, responder);
    }

    @Override
    void runOn(ServingCopy primary, Topology view) {
        Run run = new Run(primary, view.ringEpoch());
        long position = (command.isReadOnly() && !command.runsScript()) ? run.read() : run.write();
        if (!run.isSent) {
            replyOnceCommitted(primary, position, run.reply);
        }
    }

    /** A run of the command on a primary's store, and its reply, which no client may see before it is committed. */
    private final class Run implements Responder {
        private final ServingCopy primary;
        private final int ringEpoch;
        private final Key key = StoreCommands.keyOf(command);
        private @Nullable Reply reply;
        private boolean isSent;

        Run(ServingCopy primary, int ringEpoch) {
            this.primary = primary;
            this.ringEpoch = ringEpoch;
        }

        /** Returns the position that must be committed first, as does {@link #read}. */
        long write() {
            return primary.write(key, ringEpoch, () -> router.local.execute(command, maxReplyBytes, this));
        }

        long read() {
            router.local.execute(command, maxReplyBytes, this);
            return isSent ? 0 : primary.afterRead(key, ringEpoch);
        }

        @Override
        public void reply(Reply fromTheStore) {
            reply = fromTheStore;
        }

        /** Usually nothing about the value is in doubt, and it goes straight from the store to the client. */
        @Override
        public void lend(Reply borrowed) {
            isSent = primary.mayShow(key, ringEpoch);
            if (isSent) {
                responder.lend(borrowed);
            } else {
                reply = borrowed.copy();
            }
        }
    }
}
