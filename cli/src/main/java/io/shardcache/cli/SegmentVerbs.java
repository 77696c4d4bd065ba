package io.shardcache.cli;

import io.shardcache.client.Segment;
import io.shardcache.client.SegmentException;
import io.shardcache.client.SegmentInfo;
import io.shardcache.client.SegmentReader;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code shardcache segment}, and those of its verbs that make few calls. */
@Command(
        name = "segment",
        description = "Append to, read and manage segments: named runs of bytes that only grow.",
        synopsisSubcommandLabel = "COMMAND")
final class SegmentVerbs {
    private SegmentVerbs() {}

    static CommandLine command(Terminal terminal) {
        CommandLine segment = new CommandLine(new SegmentVerbs());
        Stream.of(
                        new SegmentAppend(),
                        new Read(),
                        new Info(),
                        new Seal(),
                        new Truncate(),
                        new Expire(),
                        new Delete(),
                        new Names())
                .forEach(verb -> segment.addSubcommand(verb.in(terminal)));
        return segment;
    }

    /** A verb whose first argument is a segment's name. */
    abstract static class SegmentVerb extends ClientVerb {
        @Parameters(index = "0", paramLabel = "NAME", description = "Put -- before a name that starts with a dash.")
        private String name = "";

        abstract int run(Segment segment) throws IOException;

        @Override
        final int run(ShardcacheClient client) throws IOException {
            try {
                return run(client.segment(name));
            } catch (SegmentException e) {
                if (e.reason() == SegmentException.Reason.GONE || e.reason() == SegmentException.Reason.TRUNCATED) {
                    return yesOr(false, Text.causeOf(e));
                }
                throw e;
            }
        }

        int foundOrNot(boolean found) {
            return yesOr(found, "there is no segment " + Text.quote(name));
        }

        static Duration ttl(String origin, String text) {
            return named(origin, () -> Quantities.ttl(text));
        }
    }

    @Command(
            name = "read",
            description = "Write a segment's bytes to standard output. Exits 1 if they are gone or truncated.")
    static final class Read extends SegmentVerb {
        private static final int BUFFER_BYTES = 64 * 1024;

        @Option(names = "--from", paramLabel = "OFFSET", description = "Default: the first byte that is left.")
        private @Nullable Long from;

        @Option(
                names = {"-f", "--follow"},
                description = "Wait for more, until the segment is sealed.")
        private boolean follows;

        @Override
        boolean makesManyCalls() {
            return true;
        }

        @Override
        int run(Segment segment) throws IOException {
            try (SegmentReader in = open(segment, from)) {
                byte[] buffer = new byte[BUFFER_BYTES];
                for (int count; (count = in.read(buffer)) >= 0; ) {
                    terminal.out().write(buffer, 0, count);
                    terminal.out().flush();
                }
            }
            return Exit.OK;
        }

        private SegmentReader open(Segment segment, @Nullable Long offset) throws IOException {
            if (offset == null) {
                return follows ? segment.follow() : segment.read();
            }
            return follows ? segment.follow(offset) : segment.read(offset);
        }
    }

    @Command(
            name = "info",
            description = "Print where a segment starts and ends, whether it is sealed, and its seconds to live.")
    static final class Info extends SegmentVerb {
        @Override
        int run(Segment segment) {
            Optional<SegmentInfo> found = segment.info();
            found.ifPresent(info -> terminal.print(
                    "start " + info.start() + "\nlength " + info.length() + "\nsealed " + info.isSealed() + "\nttl "
                            + (info.ttl().isZero()
                                    ? "never"
                                    : info.ttl().plusMillis(999).toSeconds())));
            return foundOrNot(found.isPresent());
        }
    }

    @Command(name = "seal", description = "End a segment for good, which also ends its followers.")
    static final class Seal extends SegmentVerb {
        @Override
        int run(Segment segment) {
            return foundOrNot(segment.seal());
        }
    }

    @Command(name = "truncate", description = "Drop a segment's bytes before an offset. The others keep their offsets.")
    static final class Truncate extends SegmentVerb {
        @Parameters(index = "1", paramLabel = "OFFSET")
        private long offset;

        @Override
        int run(Segment segment) {
            return foundOrNot(segment.truncate(offset));
        }
    }

    @Command(name = "expire", description = "Have a whole segment expire.")
    static final class Expire extends SegmentVerb {
        @Parameters(index = "1", paramLabel = "TIME", description = "Seconds, a time such as 500ms or 5m, or never.")
        private String time = "";

        @Override
        int run(Segment segment) {
            return foundOrNot(time.equals("never") ? segment.persist() : segment.expire(ttl("TIME", time)));
        }
    }

    @Command(name = "delete", description = "Remove a segment.")
    static final class Delete extends SegmentVerb {
        @Override
        int run(Segment segment) {
            return foundOrNot(segment.delete());
        }
    }

    @Command(
            name = "list",
            description = "Print the names of the cluster's segments, one on each line and in no order.")
    static final class Names extends SweepVerbs.Sweeping {
        @Override
        int run(ShardcacheClient client) {
            client.blocking().segments(pattern).forEach(name -> terminal.print(Text.escape(name)));
            return Exit.OK;
        }
    }
}
