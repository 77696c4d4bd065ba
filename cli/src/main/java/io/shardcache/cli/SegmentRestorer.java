package io.shardcache.cli;

import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.store.Key;
import io.shardcache.store.format.Message;
import java.io.IOException;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Restores the segments of a dump, one block after the other. */
final class SegmentRestorer {
    long restored;
    long kept;
    long expired;

    private final ShardCaller shards;
    private final boolean overwrites;
    private final Set<Long> vanished;
    private final BiConsumer<byte[], String> onFailure;

    /** The segment whose entries are coming, and how far it is. Null for either while there is none, or its entries are passed over. */
    private SegmentCommand.@Nullable Import current;

    private Reply.@Nullable Appended progress;

    /** It passes over the segments that have {@code vanished}, so that they replace none. */
    SegmentRestorer(ShardCaller shards, boolean overwrites, Set<Long> vanished, BiConsumer<byte[], String> onFailure) {
        this.shards = shards;
        this.vanished = vanished;
        this.overwrites = overwrites;
        this.onFailure = onFailure;
    }

    void take(Message entry) throws IOException {
        if (entry.key().keyspace() == Key.SEGMENT_HEADERS) {
            SegmentCommand.Import described = DumpedSegments.importOf(entry, overwrites);
            boolean isRepeated = current != null && current.source() == described.source();
            current = described;
            if (vanished.contains(described.source())) {
                progress = null;
            } else if (!isRepeated || progress != null) {
                note(described, call(described), false);
            }
        } else if (current != null && progress != null) {
            SegmentCommand.Append block = DumpedSegments.blockOf(entry, progress.id());
            if (block.end() > progress.stored()) {
                Reply reply = call(block);
                note(
                        current,
                        reply instanceof Reply.Appended ack && ack.stored() < block.end()
                                ? Reply.Status.MISSING
                                : reply,
                        true);
            }
        }
    }

    private Reply call(SegmentCommand command) throws IOException {
        return shards.callUntilAnswered(shards.ownerOf(command.key()), command);
    }

    private void note(SegmentCommand.Import segment, Reply reply, boolean isBlock) {
        progress = reply instanceof Reply.Appended ack && ack.stored() < segment.length() ? ack : null;
        if (reply instanceof Reply.Appended) {
            restored += progress == null ? 1 : 0;
        } else if (reply instanceof Reply.Failure failure) {
            onFailure.accept(segment.key(), failure.reason());
        } else if (isBlock) {
            onFailure.accept(segment.key(), "the segment was removed before it was whole");
        } else if (reply == Reply.Status.EXISTS) {
            kept++;
        } else {
            expired++;
        }
    }
}
