package io.shardcache.store.log;

import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;

/** Checks every CRC of a log, and changes nothing. */
public final class LogCheck {
    private long messages;
    private long faults;
    private long bytes;
    private int segments;

    /** Each damaged place, and a torn end, is told to {@code report}. */
    public LogCheck(Path directory, Consumer<String> report) throws IOException {
        try (SegmentFiles files = new SegmentFiles(directory, false)) {
            List<SegmentFiles.Segment> all = files.all();
            for (SegmentFiles.Segment segment : all) {
                long size = segment.file().size();
                boolean isLast = ++segments == all.size();
                bytes += size;
                check(segment, isLast, report);
                if (!isLast && segment.base() + size != all.get(segments).base()) {
                    fault(report, segment.describe(segment.base() + size) + ": the log has a gap after it");
                }
            }
        }
    }

    public long messages() {
        return messages;
    }

    /** A last message that is cut short is none: a crash leaves that, and the next start cuts it off. */
    public long faults() {
        return faults;
    }

    public long bytes() {
        return bytes;
    }

    public int segments() {
        return segments;
    }

    private void check(SegmentFiles.Segment segment, boolean isLast, Consumer<String> report) throws IOException {
        if (!segment.hasIntactHeader() && !(isLast && segment.file().size() < SegmentFiles.HEADER_BYTES)) {
            fault(report, segment.describe(segment.base()) + ": damaged segment header");
        }
        MessageScanner scanner = segment.scan();
        for (Message message; (message = scanner.next()) != null; messages++) {
            if (message.kind() == Message.Kind.DAMAGED) {
                fault(report, segment.describe(segment.base() + scanner.offset()) + ": damaged " + message.fault());
            }
        }
        if (scanner.isCutShort()) {
            faults += isLast ? 0 : 1;
            report.accept(segment.describe(segment.base() + scanner.offset())
                    + (isLast ? ": a torn end, which the next start cuts off" : ": cut short"));
        }
    }

    private void fault(Consumer<String> report, String line) {
        faults++;
        report.accept(line);
    }
}
