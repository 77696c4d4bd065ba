package io.shardcache.cli;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import io.shardcache.store.format.DumpFile;
import io.shardcache.store.format.Message;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;

/**
 * Segments in a dump. Each is an entry that describes it, and then entries with its bytes in order. If its head goes while it is read, it is
 * described once more with its new start, and without an image if it goes altogether.
 */
final class DumpedSegments {
    private static final int FORMAT = 1;
    private static final int FIELD_BYTES = 1 + 3 * Long.BYTES;

    private DumpedSegments() {}

    /** Counts the segments among a dump's entries. */
    static final class Counter {
        long count;

        /** The ids of those that were gone before they had been read. */
        final Set<Long> vanished = new HashSet<>();

        private long lastSource;

        /** Returns whether the entry belongs to a segment. */
        boolean takes(Message entry) throws IOException {
            if (entry.key().keyspace() == Key.SEGMENT_HEADERS) {
                SegmentCommand.Import described = importOf(entry, false);
                if (described.image().length == 0) {
                    vanished.add(described.source());
                    count--;
                } else if (described.source() != lastSource) {
                    count++;
                }
                lastSource = described.source();
            }
            return Key.holdsSegments(entry.key().keyspace());
        }
    }

    /** Returns how many it has written. */
    static long writeAll(ShardCaller shards, DumpFile.Writer dump) throws IOException {
        // Such a node cannot list them, and none can be created while it is in the cluster.
        if (shards.survey().stats().keySet().stream()
                .anyMatch(node -> shards.survey().shardOf(node).isPresent()
                        && !shards.survey().featuresOf(node).has(Features.Feature.OPERATIONS))) {
            return 0;
        }
        long[] count = {0};
        shards.sweep(
                Command.Sweep.of(Command.Sweep.Action.LIST, SegmentCommand.KEYSPACE, new byte[] {'*'}),
                name -> count[0] += write(shards, name, dump) ? 1 : 0);
        return count[0];
    }

    static SegmentCommand.Import importOf(Message description, boolean overwrites) throws IOException {
        ByteBuffer in = ByteBuffer.wrap(description.toWrite().value());
        if (in.remaining() < FIELD_BYTES || in.get() != FORMAT) {
            throw new IOException("a segment is in a format that this release does not know");
        }
        return new SegmentCommand.Import(
                description.key().bytes(),
                in.getLong(),
                in.getLong(),
                in.getLong(),
                overwrites,
                Arrays.copyOfRange(in.array(), FIELD_BYTES, in.limit()));
    }

    /** For the restored segment with that id. */
    static SegmentCommand.Append blockOf(Message bytes, long id) {

        return new SegmentCommand.Append(
                bytes.key().parent().bytes(),
                id,
                SegmentCommand.Append.RESTORE_SESSION,
                bytes.key().chunkOffset(),
                true,
                bytes.toWrite().value());
    }

    private static boolean write(ShardCaller shards, byte[] name, DumpFile.Writer dump) throws IOException {
        String label = shards.ownerOf(name);
        if (!(shards.call(label, SegmentCommand.Control.of(Opcode.SEGMENT_EXPORT, name))
                instanceof Reply.Segment segment)) {
            return false;
        }
        describe(name, segment, segment.start(), segment.bytes(), dump);
        for (long offset = segment.start(); offset < segment.length(); ) {
            int wanted = (int) Math.min(SegmentCommand.Read.MAX_BYTES, segment.length() - offset);
            if (!(shards.call(label, new SegmentCommand.Read(name, segment.id(), offset, wanted, 0))
                            instanceof Reply.Segment part)
                    || part.length() < segment.length()) {
                describe(name, segment, offset, ByteBuffer.allocate(0), dump);
                return false;
            } else if (part.isTruncated()) {
                offset = Math.min(part.start(), segment.length());
                describe(name, segment, offset, segment.bytes(), dump);
            } else {
                dump.add(
                        Key.ofChunk(name, segment.id(), offset),
                        new Write(part.bytes().array(), Entry.NEVER, 1, 0));
                offset += part.bytes().remaining();
            }
        }
        return true;
    }

    private static void describe(
            byte[] name, Reply.Segment segment, long start, ByteBuffer image, DumpFile.Writer dump) {
        ByteBuffer value = ByteBuffer.allocate(FIELD_BYTES + image.remaining())
                .put((byte) FORMAT)
                .putLong(segment.id())
                .putLong(start)
                .putLong(segment.length())
                .put(image.duplicate());
        dump.add(new Key(Key.SEGMENT_HEADERS, name), new Write(value.array(), Entry.NEVER, 1, 0));
    }
}
