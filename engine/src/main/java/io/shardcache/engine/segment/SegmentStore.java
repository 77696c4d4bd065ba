package io.shardcache.engine.segment;

import com.google.common.hash.Hashing;
import com.google.common.math.LongMath;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What each command on a segment does to this node's store. Thread-safe. A call that throws the store's {@link NotLoadedException} has had no effect. */
public final class SegmentStore {
    private static final int LOCKS = 256;
    private static final Reply NO_STORAGE = new Reply.Failure(
            ErrorCode.UNSUPPORTED, "this node's storage cannot hold segments; they need storage mem or log");

    public final TailWaiters waiters = new TailWaiters();
    public final Garbage garbage = new Garbage();

    private final Store store;
    private final InstantSource clock;
    private final Supplier<@Nullable Address> nodeWithoutSegments;
    private final Object[] locks = Stream.generate(Object::new).limit(LOCKS).toArray();
    private final AtomicLong created = new AtomicLong();

    public SegmentStore(
            Store store, InstantSource clock, ChangeFeed changes, Supplier<@Nullable Address> nodeWithoutSegments) {
        this.store = store;
        this.clock = clock;
        this.nodeWithoutSegments = nodeWithoutSegments;
        changes.listenToSegments(waiters);
        changes.listenToSegments(garbage);
    }

    /** Null if the command is a read that has met a lost chunk. It must then be run again as a write, which truncates the segment. */
    public @Nullable Reply execute(SegmentCommand command, int maxReplyBytes, boolean mayWrite) {
        if (!store.knowsAllKeys()) {
            return NO_STORAGE;
        }
        Key key = new Key(Key.SEGMENT_HEADERS, command.key());
        synchronized (lockOf(key)) {
            StoredSegment segment = load(key, command.opcode() != Opcode.SEGMENT_INFO);
            Address older = segment == null ? nodeWithoutSegments.get() : null;
            if (older != null) {
                return new Reply.Failure(
                        ErrorCode.UNSUPPORTED,
                        "unsupported until all nodes are upgraded: " + older
                                + " is of an earlier release, which has no segments");
            } else if (command instanceof SegmentCommand.Setup setup) {
                return new Appends(
                                segment != null
                                        ? segment
                                        : create(key, setup.writer().hashCode(), 0, deadlineAfter(setup.ttlMillis())))
                        .setUp(setup);
            } else if (command instanceof SegmentCommand.Import dumped) {
                return restore(key, dumped, segment);
            } else if (command instanceof SegmentCommand.Append block) {
                return segment != null && has(segment, block.id())
                        ? new Appends(segment).append(block)
                        : Reply.Status.MISSING;
            } else if (command instanceof SegmentCommand.Read read) {
                return segment != null && has(segment, read.id())
                        ? read(segment, read, maxReplyBytes, mayWrite)
                        : Reply.Status.MISSING;
            }
            SegmentCommand.Control control = (SegmentCommand.Control) command;
            return segment != null && has(segment, control.id()) ? control(segment, control) : Reply.Status.MISSING;
        }
    }

    /** Removes a chunk that no header names, or truncates its segment if that names it and it is gone. Returns whether it was needed no more. */
    public boolean collect(Key chunk) {
        Key key = chunk.parent();
        synchronized (lockOf(key)) {
            StoredSegment segment = load(key, false);
            if (segment == null || !segment.needs(chunk)) {
                return store.remove(chunk);
            }
            segment.dropIfLost(chunk.chunkOffset());
            return false;
        }
    }

    private static boolean has(StoredSegment segment, long id) {
        return id == SegmentCommand.ANY_ID || id == segment.header.id;
    }

    private static @Nullable Reply read(
            StoredSegment segment, SegmentCommand.Read read, int maxReplyBytes, boolean mayWrite) {
        int maxBytes = Math.min(Math.min(read.length(), maxReplyBytes), SegmentCommand.Read.MAX_BYTES);
        long offset = read.offset() == SegmentCommand.Read.FROM_START ? segment.header.start : read.offset();
        Reply reply = segment.read(offset, maxBytes);
        if (reply != null || !mayWrite) {
            return reply;
        }
        Reply failure = segment.dropIfLost(offset);
        // A reader that wants whatever is left gets no bytes this time, and asks again from the new start.
        return failure != null
                ? failure
                : segment.read(read.offset() == SegmentCommand.Read.FROM_START ? segment.header.start : offset, 0);
    }

    private Reply control(StoredSegment segment, SegmentCommand.Control control) {
        return switch (control.opcode()) {
            case SEGMENT_SEAL -> new Appends(segment).seal();
            case SEGMENT_RELEASE -> new Appends(segment).release(control.number());
            case SEGMENT_TRUNCATE -> segment.truncate(control.number());
            case SEGMENT_EXPIRE -> {
                segment.header.deadline = deadlineAfter(control.number());
                yield segment.save(segment.describe());
            }
            case SEGMENT_DELETE -> {
                segment.delete();
                yield segment.describe();
            }
            case SEGMENT_EXPORT ->
                segment.header.isBeingRestored()
                        ? Reply.Status.MISSING
                        : segment.header.describe(segment.header.start, SegmentImage.of(segment.header), segment.now);
            default -> segment.describe();
        };
    }

    private Reply restore(Key key, SegmentCommand.Import dumped, @Nullable StoredSegment existing) {
        SegmentImage image;
        try {
            image = SegmentImage.read(dumped.image());
        } catch (IllegalArgumentException e) {
            return new Reply.Failure(ErrorCode.BAD_REQUEST, Text.causeOf(e));
        }
        boolean isUnderWay =
                existing != null && existing.header.isBeingRestored() && existing.header.source == dumped.source();
        if (Entry.isDue(image.deadline(), clock.millis())) {
            return Reply.Status.MISSING;
        } else if (existing != null && isUnderWay && existing.header.restoredLength == dumped.length()) {
            if (dumped.start() > existing.header.length) {
                existing.header.restartAt(dumped.start());
            }
            return existing.save(new Appends(existing).restoreAck());
        } else if (existing != null && !isUnderWay && !dumped.overwrites()) {
            return Reply.Status.EXISTS;
        }
        StoredSegment segment = create(key, dumped.source(), dumped.start(), image.deadline());
        image.applyTo(segment.header);
        segment.header.source = dumped.source();
        segment.header.restoredLength = dumped.length();
        Reply reply = segment.save(new Appends(segment).restoreAck());
        if (existing != null && reply instanceof Reply.Appended) {
            existing.removeChunks();
        }
        return reply;
    }

    /** The id comes from no random source, so that a simulation repeats. */
    private StoredSegment create(Key key, long salt, long start, long deadline) {
        long now = clock.millis();
        long id = Hashing.murmur3_128()
                .newHasher()
                .putLong(salt)
                .putLong(now)
                .putLong(created.incrementAndGet())
                .hash()
                .asLong();
        return new StoredSegment(
                store, key, new Header(id == SegmentCommand.ANY_ID ? 1 : id, start, deadline), garbage, now);
    }

    private @Nullable StoredSegment load(Key key, boolean countsAsUse) {
        @Nullable Header[] header = {null};
        // A header that the log has lost takes its segment with it, or the name could never be used again.
        Consumer<Entry> reader =
                entry -> header[0] = entry.isLost() ? null : Header.read(entry.value(), entry.deadline());
        try {
            boolean isFound = countsAsUse ? store.read(key, reader) : store.peek(key, reader);
            Header found = isFound ? header[0] : null;
            return found == null ? null : new StoredSegment(store, key, found, garbage, clock.millis());
        } catch (IllegalArgumentException e) {
            throw new StorageException(Text.causeOf(e));
        }
    }

    private long deadlineAfter(long ttlMillis) {
        return ttlMillis == 0 ? Entry.NEVER : LongMath.saturatedAdd(clock.millis(), ttlMillis);
    }

    private Object lockOf(Key key) {
        return locks[Math.floorMod(key.hashCode(), LOCKS)];
    }
}
