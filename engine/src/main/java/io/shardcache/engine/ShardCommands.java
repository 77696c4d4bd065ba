package io.shardcache.engine;

import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import io.shardcache.store.format.MessageWriter;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;

/** The commands that concern all keys of the shard that this node serves. They are never forwarded. */
final class ShardCommands {
    private static final int PAGE_BYTES = 1 << 20;
    private static final int PAGE_ENTRIES = 4096;

    private final Router router;
    private final Store store;

    ShardCommands(Router router, Store store) {
        this.router = router;
        this.store = store;
    }

    void execute(Command command, Responder responder) {
        Topology view = router.cluster.topology();
        ServingCopy primary = router.cluster.serving();
        try {
            if (!view.servesAlone() && (primary == null || !primary.hasLease())) {
                responder.reply(notServing(view));
            } else if (command instanceof Command.Dump dump) {
                dump(dump, view, responder);
            } else if (primary == null) {
                responder.reply(Reply.Status.OK);
            } else if (command instanceof Command.Purge purge) {
                purge(new Key(purge.keyspace(), purge.key()), primary, view, responder);
            }
        } catch (StorageException e) {
            responder.reply(StoreCommands.failureOf(e));
        }
    }

    private void purge(Key key, ServingCopy primary, Topology view, Responder responder) {
        long position = primary.changeUnserved(() -> store.purge(key));
        if (position == ServingCopy.REFUSED) {
            responder.reply(notServing(view));
        } else {
            requireNonNull(router.gate)
                    .await(
                            primary,
                            position,
                            router.timeoutNanos,
                            isCommitted -> responder.reply(isCommitted ? Reply.Status.OK : notServing(view)));
        }
    }

    /** The reply is the next cursor, and a put message for each entry. Segments grow meanwhile, so they are read through their own commands. */
    private void dump(Command.Dump dump, Topology view, Responder responder) {
        ByteArrayOutputStream page = new ByteArrayOutputStream();
        page.writeBytes(new byte[Long.BYTES]);
        MessageWriter messages = new MessageWriter(page::write);
        int[] entries = {0};
        long cursor = dump.cursor();
        try {
            while (cursor != Store.SCAN_END && page.size() < PAGE_BYTES && entries[0] < PAGE_ENTRIES) {
                cursor = store.scan(cursor, entry -> {
                    Key key = entry.key();
                    if (view.owns(key.bytes())
                            && !Key.holdsSegments(key.keyspace())
                            && !VersionedValue.isTombstone(entry)) {
                        byte[] value = new byte[entry.valueBytes()];
                        entry.value().get(value);
                        messages.put(key, new Write(value, entry.deadline(), entry.version(), entry.createdAt()), 0, 0);
                    }
                    return ++entries[0] < PAGE_ENTRIES && page.size() < PAGE_BYTES;
                });
            }
        } catch (NotLoadedException loading) {
            if (cursor == dump.cursor()) {
                router.afterLoad(loading, router.timeoutNanos, responder, () -> execute(dump, responder));
                return;
            }
            loading.await(Runnable::run, failure -> {});
        } catch (IndexOutOfBoundsException e) {
            responder.reply(new Reply.Failure(ErrorCode.BAD_REQUEST, "no scan has that cursor"));
            return;
        }
        responder.reply(new Reply.Blob(
                ByteBuffer.wrap(page.toByteArray()).putLong(0, cursor).array()));
    }

    private static Reply notServing(Topology view) {
        return new Reply.Failure(ErrorCode.WRONG_NODE, view.me + " is not serving a shard");
    }
}
