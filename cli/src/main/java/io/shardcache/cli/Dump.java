package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Ticker;
import com.google.common.primitives.Longs;
import io.shardcache.node.report.Formats;
import io.shardcache.node.report.Survey;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.Store;
import io.shardcache.store.format.DumpFile;
import io.shardcache.store.format.Message;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Parameters;

/** {@code shardcache dump}. */
@CommandLine.Command(
        name = "dump",
        description =
                "Write all entries of a running cluster to a file. It replaces the file only once it is complete.")
final class Dump extends OperatorVerbs.OperatorVerb {
    @Parameters(paramLabel = "FILE", description = "Only its owner may read it.")
    private Path file = Path.of("");

    @Override
    int run(Operator operator) throws IOException {
        Path target = file.toAbsolutePath();
        checkArgument(!Files.exists(target) || Files.isRegularFile(target), "%s is not a regular file", file);
        ShardCaller shards = new ShardCaller(operator);
        Path partial = Files.createTempFile(requireNonNull(target.getParent()), target.getFileName() + ".", ".partial");
        partial.toFile().deleteOnExit();
        try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE);
                ProgressDisplay display = new ProgressDisplay(terminal, Ticker.systemTicker())) {
            OutputStream out = new BufferedOutputStream(Channels.newOutputStream(channel), 1 << 16);
            DumpFile.Writer dump = new DumpFile.Writer(out);
            long expected = entriesIn(shards.survey());
            for (String label : shards.survey().nodes().labels()) {
                for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; ) {
                    display.show("dumping", dump.entries(), Math.max(expected, dump.entries()));
                    cursor = copyPage(((Reply.Blob) shards.call(label, new Command.Dump(cursor))).bytes(), dump);
                }
            }
            long keys = dump.entries();
            long segments = DumpedSegments.writeAll(shards, dump);
            shards.refresh();
            dump.finish();
            out.flush();
            if (dump.entries() > keys) {
                DumpFile.markSegments(channel);
            }
            channel.force(true);
            Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
            display.say("Dumped " + Formats.keysAndSegments(keys, segments) + ", in " + Formats.bytes(channel.size())
                    + ".");
            return reportDamage(shards.survey());
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    private int reportDamage(Survey survey) {
        List<Address> damaged = servers(survey)
                .filter(node -> survey.field(node, "storage_damaged").equals("1"))
                .toList();
        damaged.forEach(node -> terminal.complain("the log of " + node + " is damaged, so the dump may lack keys"));
        return damaged.isEmpty() ? Exit.OK : Exit.NO;
    }

    private static Stream<Address> servers(Survey survey) {
        return survey.nodes().shards().stream()
                .flatMap(shard -> survey.inSync(shard).stream().limit(1));
    }

    private static long entriesIn(Survey survey) {
        return servers(survey)
                .mapToLong(node -> requireNonNullElse(Longs.tryParse(survey.field(node, "cached_items")), 0L))
                .sum();
    }

    /** Returns the next cursor. */
    private static long copyPage(byte[] page, DumpFile.Writer dump) throws IOException {
        Message message = new Message();
        for (int at = Long.BYTES; at < page.length; at += message.size()) {
            if (message.read(page, at, page.length).kind() != Message.Kind.PUT) {
                throw new IOException("an entry was damaged on its way here");
            }
            dump.add(message);
        }
        return Longs.fromByteArray(page);
    }
}
