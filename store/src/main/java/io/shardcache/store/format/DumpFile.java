package io.shardcache.store.format;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.Write;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.List;

/** A dump: a marker with the format's version, a put message for each entry, and a marker with their number and checksum. */
public final class DumpFile {
    private static final byte[] START = "shardcache dump 1".getBytes(US_ASCII);

    /** As long as the other. The first release refuses it, where it would store a segment's entries as if they were keys. */
    private static final byte[] START_WITH_SEGMENTS = "shardcache dump 2".getBytes(US_ASCII);

    private DumpFile() {}

    /** Changes the format's version in a dump that has been written. */
    public static void markSegments(FileChannel file) throws IOException {
        ByteArrayOutputStream marker = new ByteArrayOutputStream();
        new MessageWriter(marker::write).marker(START_WITH_SEGMENTS, 0, 0);
        for (ByteBuffer bytes = ByteBuffer.wrap(marker.toByteArray()); bytes.hasRemaining(); ) {
            file.write(bytes, bytes.position());
        }
    }

    /** Takes a dump's entries. */
    public interface Reader {
        void entry(Message put) throws IOException;
    }

    /** Writes a dump to a stream. Failures of the stream are {@link UncheckedIOException}s. */
    public static final class Writer {
        private final MessageWriter messages;
        private final Totals totals = new Totals();

        public Writer(OutputStream out) {
            messages = new MessageWriter((bytes, offset, length) -> {
                try {
                    out.write(bytes, offset, length);
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
            messages.marker(START, 0, 0);
        }

        public void add(Message put) {
            totals.add(put);
            messages.put(put.key(), put.toWrite(), 0, 0);
        }

        public void add(Key key, Write write) {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            new MessageWriter(bytes::write).put(key, write, 0, 0);
            add(new Message().read(bytes.toByteArray(), 0, bytes.size()));
        }

        public long entries() {
            return totals.entries;
        }

        public void finish() {
            messages.marker(totals.toBytes(), 0, 0);
        }
    }

    /** Shows that no whole message is missing, repeated or out of place. */
    private static final class Totals {
        long entries;
        long sum;

        void add(Message put) {
            entries++;
            sum = 31 * sum + put.storedKeyChecksum();
        }

        byte[] toBytes() {
            return ByteBuffer.allocate(2 * Long.BYTES)
                    .putLong(entries)
                    .putLong(sum)
                    .array();
        }
    }

    /**
     * Shows each entry to the reader, and returns their number.
     *
     * @throws StorageException on meeting anything that makes it no whole dump
     */
    public static long read(FileChannel file, Reader reader) throws IOException {
        MessageScanner scanner = new MessageScanner(file, 0, file.size());
        Message message = scanner.next();
        if (message == null
                || message.kind() != Message.Kind.MARKER
                || !List.of(ByteBuffer.wrap(START), ByteBuffer.wrap(START_WITH_SEGMENTS))
                        .contains(message.value())) {
            throw new StorageException("is not a dump of a format that this release knows");
        }
        Totals totals = new Totals();
        while ((message = scanner.next()) != null && message.kind() == Message.Kind.PUT) {
            totals.add(message);
            reader.entry(message);
        }
        if (message == null) {
            throw new StorageException("is cut off at offset " + scanner.offset());
        }
        long offset = scanner.offset();
        if (message.kind() != Message.Kind.MARKER
                || !message.value().equals(ByteBuffer.wrap(totals.toBytes()))
                || offset + message.size() != file.size()) {
            throw new StorageException("is damaged at or before offset " + offset);
        }
        return totals.entries;
    }
}
