package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.node.report.Formats;
import io.shardcache.node.report.Survey;
import io.shardcache.node.settings.StorageSettings;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.format.DumpFile;
import io.shardcache.store.log.LogCheck;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The verbs that look after what is on disk. */
final class StorageVerbs {
    private StorageVerbs() {}

    static List<Verb> all() {
        return List.of(new Dump(), new Restore(), new Purge());
    }

    @CommandLine.Command(
            name = "purge",
            description = "Delete a key, and zero every value that it has had on every node's disk.")
    static final class Purge extends OperatorVerbs.OperatorVerb {
        private static final Duration PATIENCE = Duration.ofMinutes(30);

        @Parameters(paramLabel = "KEY", description = "Put -- before a key that starts with a dash.")
        private String name = "";

        @Option(names = "--segment", description = "KEY is the name of a segment.")
        private boolean isSegment;

        @Override
        int run(Operator operator) throws IOException {
            byte[] key = name.getBytes(UTF_8);
            checkArgument(
                    key.length > 0 && key.length <= Limits.MAX_KEY_BYTES,
                    "a key has 1 to %s bytes",
                    Limits.MAX_KEY_BYTES);
            ShardCaller shards = new ShardCaller(operator);
            List<String> labels = shards.survey().nodes().labels();
            shards.call(
                    shards.ownerOf(key),
                    isSegment
                            ? SegmentCommand.Control.of(Opcode.SEGMENT_DELETE, key)
                            : BasicCommands.onKey(Opcode.DELETE, key));
            try {
                if (isSegment) {
                    // The nodes would remove the rest of a long segment by themselves, but too late for the purge.
                    shards.sweep(
                            Command.Sweep.of(Command.Sweep.Action.DELETE, SegmentCommand.CHUNK_KEYSPACE, chunksOf(key)),
                            unlisted -> {});
                }
                // A shard that owned the key before a migration may still have it in its log.
                for (String label : labels) {
                    shards.call(label, new Command.Purge(isSegment ? SegmentCommand.KEYSPACE : 0, key));
                }
            } catch (IOException e) {
                throw new Operator.InDoubtException(
                        "the key is deleted, but not purged everywhere; run this again: " + e.getMessage());
            }
            Survey after = operator.surveyUntil(
                    now -> now.stats().keySet().stream()
                            .allMatch(node -> Set.of("", "0").contains(now.field(node, "purges_pending"))),
                    PATIENCE);
            if (after == null) {
                throw new Operator.InDoubtException(
                        "the nodes are still zeroing; see purges_pending in shardcache stats");
            }
            for (Shard shard : after.nodes().shards()) {
                shard.replicas().stream()
                        .filter(node -> !after.inSync(shard).contains(node)
                                || !after.stats().containsKey(node))
                        .forEach(node ->
                                terminal.print(node + " is down or behind, and purges the key when it catches up."));
            }
            return Exit.OK;
        }

        /** A pattern for the keys of a segment's chunks. */
        private static byte[] chunksOf(byte[] name) {
            ByteArrayOutputStream pattern = new ByteArrayOutputStream();
            for (byte each : name) {
                pattern.write('\\');
                pattern.write(each);
            }
            pattern.writeBytes("?".repeat(Key.CHUNK_SUFFIX_BYTES).getBytes(UTF_8));
            return pattern.toByteArray();
        }
    }

    @CommandLine.Command(
            name = "verify",
            description = "Check every CRC of a stopped node's log, or of a dump. Exits 1 if anything is damaged.")
    static final class Verify implements Callable<Integer> {
        private final Terminal terminal;

        @Parameters(paramLabel = "DIR|FILE", description = "A data directory, or a dump.")
        private Path path = Path.of("");

        Verify(Terminal terminal) {
            this.terminal = terminal;
        }

        @Override
        public Integer call() throws IOException {
            try {
                return Files.isDirectory(path) ? verifyLog() : verifyDump();
            } catch (StorageException e) {
                say(path + ": " + e.getMessage());
                return Exit.NO;
            }
        }

        private int verifyLog() throws IOException {
            Path log = path.resolve(StorageSettings.LOG_DIRECTORY);
            LogCheck check = new LogCheck(Files.isDirectory(log) ? log : path, this::say);
            checkArgument(check.segments() > 0, "%s holds no log", path);
            say(Formats.count(check.messages()) + " messages in " + check.segments()
                    + (check.segments() == 1 ? " segment, " : " segments, ")
                    + Formats.bytes(check.bytes()) + ": "
                    + (check.faults() == 0 ? "no damage." : "DAMAGED in " + check.faults() + " places."));
            return Exit.of(check.faults() == 0);
        }

        private int verifyDump() throws IOException {
            try (FileChannel file = FileChannel.open(path)) {
                long[] keys = {0};
                DumpedSegments.Counter segments = new DumpedSegments.Counter();
                DumpFile.read(file, entry -> keys[0] += segments.takes(entry) ? 0 : 1);
                say("A whole dump of " + Formats.keysAndSegments(keys[0], segments.count) + ".");
                return Exit.OK;
            }
        }

        private void say(String line) {
            terminal.write(Text.escape(line) + "\n");
        }
    }
}
