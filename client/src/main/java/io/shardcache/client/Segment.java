package io.shardcache.client;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A named run of bytes that only grows. Its name is apart from the keys. For example:
 *
 * <pre>{@code
 * Segment log = client.segment("builds/42.log");
 * try (SegmentWriter out = log.writer()) {
 *     process.getInputStream().transferTo(out);
 * }
 * log.seal();
 *
 * try (SegmentReader in = log.follow()) {
 *     in.transferTo(System.out);
 * }
 * }</pre>
 *
 * <p>It is thread-safe, and its calls wait, as those of {@link BlockingClient} do. Writers and readers retry by themselves through failovers and
 * migrations, and fail with a {@link SegmentException}. The other calls are made once, and fail with a {@link ShardcacheException}.
 */
public final class Segment {
    private final SegmentCalls calls;

    Segment(SegmentCalls calls) {
        this.calls = calls;
    }

    /** Opens a writer that leaves no record behind, and creates the segment if there is none. */
    public SegmentWriter writer() throws IOException {
        return writer(null, Duration.ZERO);
    }

    /** Opens a writer whose {@linkplain SegmentWriter#position position} the segment remembers. An earlier writer with that id can append no more. */
    public SegmentWriter writer(UUID id) throws IOException {
        return writer(id, Duration.ZERO);
    }

    /** Either of those. If it creates the segment, that expires after the TTL, or never for {@link Duration#ZERO}. */
    public SegmentWriter writer(@Nullable UUID id, Duration ttl) throws IOException {
        return SegmentWriter.open(calls, id, Commands.expiry(ttl).millis());
    }

    /** Reads the bytes that the segment has now, from the first that is left. */
    public SegmentReader read() throws IOException {
        return SegmentReader.open(calls, SegmentCommand.Read.FROM_START, false);
    }

    public SegmentReader read(long offset) throws IOException {
        return SegmentReader.open(calls, checkOffset(offset), false);
    }

    /** Reads from the first byte that is left, waits for more at the tail, and ends when the segment is sealed. */
    public SegmentReader follow() throws IOException {
        return SegmentReader.open(calls, SegmentCommand.Read.FROM_START, true);
    }

    public SegmentReader follow(long offset) throws IOException {
        return SegmentReader.open(calls, checkOffset(offset), true);
    }

    /** Empty if there is no such segment. */
    public Optional<SegmentInfo> info() {
        return control(Opcode.SEGMENT_INFO, 0).map(SegmentInfo::new);
    }

    /** Ends the segment for good. Like the calls below, it returns whether there is one. */
    public boolean seal() {
        return control(Opcode.SEGMENT_SEAL, 0).isPresent();
    }

    /** Drops the bytes before an offset, which must not be past the end. The other bytes keep their offsets. */
    public boolean truncate(long offset) {
        return control(Opcode.SEGMENT_TRUNCATE, checkOffset(offset)).isPresent();
    }

    /** Has the whole segment expire after this time, which must be positive. */
    public boolean expire(Duration ttl) {
        return control(Opcode.SEGMENT_EXPIRE, Commands.after(ttl).millis()).isPresent();
    }

    /** Has the segment never expire. */
    public boolean persist() {
        return control(Opcode.SEGMENT_EXPIRE, 0).isPresent();
    }

    public boolean delete() {
        return control(Opcode.SEGMENT_DELETE, 0).isPresent();
    }

    private Optional<Reply.Segment> control(Opcode opcode, long number) {
        return BlockingClient.await(
                () -> calls.send(new SegmentCommand.Control(opcode, calls.key, SegmentCommand.ANY_ID, number))
                        .thenApply(ReplyMapper::segment));
    }

    private static long checkOffset(long offset) {
        checkArgument(offset >= 0, "the offset %s is negative", offset);
        return offset;
    }
}
