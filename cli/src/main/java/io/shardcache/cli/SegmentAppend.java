package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import com.google.common.io.ByteStreams;
import io.shardcache.client.Segment;
import io.shardcache.client.SegmentException;
import io.shardcache.client.SegmentWriter;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.text.Text;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code shardcache segment append}. */
@Command(
        name = "append",
        description =
                "Append standard input or a file to a segment, which is created if need be. Exits 0 once every in-sync copy has it all.")
final class SegmentAppend extends SegmentVerbs.SegmentVerb {
    private static final int BUFFER_BYTES = 128 * 1024;
    private static final int MAX_LINE_BYTES = 16 << 20;
    private static final long NANOS_BETWEEN_UPDATES = MILLISECONDS.toNanos(100);

    @Option(
            names = {"-i", "--input"},
            paramLabel = "FILE",
            description = "Default: standard input.")
    private @Nullable Path file;

    @Option(
            names = "--writer",
            paramLabel = "ID",
            description = "A UUID or any name for this input. A rerun with it skips what is stored already.")
    private @Nullable String writer;

    @Option(names = "--lines", description = "Never let another writer's bytes come in the middle of a line.")
    private boolean keepsLines;

    @Option(
            names = "--ttl",
            paramLabel = "TIME",
            description = "If this creates the segment, it expires after that long.")
    private @Nullable String ttl;

    @Option(names = "--seal", description = "Seal the segment at the end.")
    private boolean seals;

    @Override
    boolean makesManyCalls() {
        return true;
    }

    @Override
    int run(Segment segment) throws IOException {
        Duration life = ttl == null ? Duration.ZERO : ttl("--ttl", ttl);
        Path path = file == null || file.toString().equals("-") ? null : file;
        checkArgument(path == null || !Files.isDirectory(path), "%s is a directory", path);
        long total = path != null && Files.isRegularFile(path) ? Files.size(path) : ProgressDisplay.UNKNOWN_TOTAL;
        // The input first, so that a wrong path creates no segment.
        try (InputStream in = path == null ? terminal.in() : Files.newInputStream(path)) {
            SegmentWriter out = segment.writer(writerId(), life);
            long skipped = out.position();
            try (out;
                    ProgressDisplay display = ProgressDisplay.ofBytes(terminal, Ticker.systemTicker())) {
                skip(in, skipped, total);
                copy(in, out, display, total);
                out.flush();
                if (seals) {
                    out.seal();
                }
                if (terminal.isInteractive()) {
                    display.say("Appended " + Formats.bytes(out.position() - skipped)
                            + (skipped == 0 ? "." : "; " + Formats.bytes(skipped) + " were stored already."));
                }
            } catch (IOException e) {
                boolean isInDoubt = e instanceof SegmentException failure
                        && (failure.reason() == SegmentException.Reason.UNAVAILABLE
                                || failure.reason() == SegmentException.Reason.FENCED);
                if (!isInDoubt && out.acknowledged() == skipped) {
                    throw e;
                }
                terminal.complain(
                        Text.causeOf(e) + "; " + Formats.count(out.acknowledged()) + " bytes were acknowledged"
                                + (writer == null ? "" : ", and a rerun with this --writer sends the rest"));
                return Exit.UNKNOWN;
            }
        }
        return Exit.OK;
    }

    private @Nullable UUID writerId() {
        if (writer == null) {
            return null;
        }
        checkArgument(!writer.isEmpty(), "--writer is empty");
        return writer.matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}")
                ? UUID.fromString(writer)
                : UUID.nameUUIDFromBytes(utf8(writer));
    }

    /** Only a regular file can seek. A pipe is read and thrown away. */
    private static void skip(InputStream in, long bytes, long fileSize) throws IOException {
        long available = fileSize != ProgressDisplay.UNKNOWN_TOTAL
                ? fileSize
                : ByteStreams.exhaust(ByteStreams.limit(in, bytes));
        checkArgument(
                available >= bytes,
                "this writer has stored %s bytes, and the input has only %s; other input needs another --writer",
                bytes,
                available);
        if (fileSize != ProgressDisplay.UNKNOWN_TOTAL) {
            in.skipNBytes(bytes);
        }
    }

    private void copy(InputStream in, SegmentWriter out, ProgressDisplay display, long total) throws IOException {
        byte[] buffer = new byte[BUFFER_BYTES];
        ByteArrayOutputStream lines = new ByteArrayOutputStream();
        long shownAt = System.nanoTime() - NANOS_BETWEEN_UPDATES;
        for (int count; (count = in.read(buffer)) >= 0; ) {
            int whole = count;
            while (keepsLines && whole > 0 && buffer[whole - 1] != '\n') {
                whole--;
            }
            if (whole > 0) {
                lines.write(buffer, 0, whole);
                out.writeEvent(lines.toByteArray());
                lines.reset();
            }
            lines.write(buffer, whole, count - whole);
            if (lines.size() > MAX_LINE_BYTES) {
                throw new IOException("a line is longer than " + Formats.bytes(MAX_LINE_BYTES));
            }
            if (terminal.isInteractive() && System.nanoTime() - shownAt >= NANOS_BETWEEN_UPDATES) {
                shownAt = System.nanoTime();
                display.show("appending", out.acknowledged(), total);
            }
        }
        if (lines.size() > 0) {
            out.writeEvent(lines.toByteArray());
        }
    }
}
