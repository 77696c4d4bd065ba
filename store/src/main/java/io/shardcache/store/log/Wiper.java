package io.shardcache.store.log;

import static java.util.Objects.requireNonNull;

import io.shardcache.store.Key;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import io.shardcache.store.format.MessageWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.HashSet;
import java.util.Set;
import java.util.function.BiPredicate;

/**
 * The hard delete: zeroes the metadata and the value of put messages where they lie. Their places are stored first, so
 * that after a crash a half-zeroed message is finished before anything takes it for damage.
 */
final class Wiper {
    private static final int MAX_PLACES_AT_ONCE = 4096;
    private static final int PLACE_BYTES = Long.BYTES + Integer.BYTES;

    private final SegmentFiles files;
    private final Ballast ballast;
    private final SmallFile plan;

    Wiper(SegmentFiles files, Ballast ballast) {
        this.ballast = ballast;
        this.files = files;
        plan = new SmallFile(files.directory.resolve("wipe"));
    }

    /** Finishes the stored plan, if there is one. */
    void finish() throws IOException {
        ByteBuffer places = plan.read();
        Set<SegmentFiles.Segment> touched = new HashSet<>();
        while (places != null && places.hasRemaining()) {
            long[] location = {places.getLong()};
            SegmentFiles.Segment segment = files.at(location[0]);
            touched.add(segment);
            try {
                new MessageWriter((bytes, offset, length) -> {
                            write(segment, bytes, offset, length, location[0]);
                            location[0] += length;
                        })
                        .wipedRecords(places.getInt());
            } catch (UncheckedIOException e) {
                throw requireNonNull(e.getCause());
            }
        }
        for (SegmentFiles.Segment segment : touched) {
            segment.file().force(false);
        }
        if (Files.deleteIfExists(plan.path())) {
            SegmentFiles.syncDirectory(files.directory);
        }
    }

    /** Wipes those of a segment's puts that the test names by their key and location. Returns whether it met damage. */
    boolean wipe(SegmentFiles.Segment segment, long upTo, BiPredicate<Key, Long> isWanted) throws IOException {
        ByteBuffer places = ByteBuffer.allocate(MAX_PLACES_AT_ONCE * PLACE_BYTES);
        MessageScanner scanner = segment.scanUpTo(upTo);
        boolean isDamaged = false;
        for (Message message; (message = scanner.next()) != null; ) {
            long location = segment.base() + scanner.offset();
            isDamaged |= message.kind() == Message.Kind.DAMAGED;
            if (message.kind() == Message.Kind.PUT && isWanted.test(message.key(), location)) {
                places.putLong(location + MessageWriter.offsetOfMetadata(message.key()))
                        .putInt(message.value().remaining());
            }
            if (!places.hasRemaining()) {
                carryOut(places);
            }
        }
        carryOut(places);
        return isDamaged || scanner.isCutShort();
    }

    private void carryOut(ByteBuffer places) throws IOException {
        if (places.position() > 0) {
            ballast.makeRoom(places.position() + SmallFile.OVERHEAD_BYTES);
            plan.write(places.flip());
            finish();
            places.clear();
        }
    }

    private static void write(SegmentFiles.Segment segment, byte[] bytes, int offset, int length, long location) {
        try {
            segment.write(bytes, offset, length, location);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
