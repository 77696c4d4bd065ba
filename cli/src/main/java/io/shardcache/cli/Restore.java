package io.shardcache.cli;

import com.google.common.base.Ticker;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.Write;
import io.shardcache.store.format.DumpFile;
import io.shardcache.store.format.Message;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code shardcache restore}. */
@CommandLine.Command(
        name = "restore",
        description =
                "Load a dump into a cluster of any shape. The whole file is checked first, and it is safe to run again.")
final class Restore extends OperatorVerbs.OperatorVerb {
    private static final int MAX_CALLS_UNDER_WAY = 1024;
    private static final long MAX_BYTES_UNDER_WAY = 16 << 20;
    private static final int KEYS_BETWEEN_UPDATES = 1024;
    private static final int MAX_COMPLAINTS = 10;

    private record Call(String label, Command.Restore command, CompletableFuture<Reply> reply) {}

    @Parameters(paramLabel = "FILE", description = "What shardcache dump has written.")
    private Path file = Path.of("");

    @Option(names = "--overwrite", description = "Replace the keys that the cluster has. By default they are kept.")
    private boolean overwrites;

    private final Deque<Call> underWay = new ArrayDeque<>();
    private long bytesUnderWay;
    private long restored;
    private long kept;
    private long expired;
    private long failed;

    @Override
    int run(Operator operator) throws IOException {
        try (FileChannel channel = FileChannel.open(file);
                ProgressDisplay display = new ProgressDisplay(terminal, Ticker.systemTicker())) {
            DumpedSegments.Counter found = new DumpedSegments.Counter();
            long total = readAll(channel, display, "checking", ProgressDisplay.UNKNOWN_TOTAL, found::takes);
            ShardCaller shards = new ShardCaller(operator);
            SegmentRestorer segments = new SegmentRestorer(
                    shards, overwrites, found.vanished, (name, reason) -> fail("segment", name, reason));
            try {
                readAll(channel, display, "restoring", total, entry -> {
                    if (Key.holdsSegments(entry.key().keyspace())) {
                        segments.take(entry);
                    } else {
                        send(shards, shards.ownerOf(entry.key().bytes()), entry);
                    }
                });
                while (!underWay.isEmpty()) {
                    finishOldest(shards);
                }
            } catch (IOException e) {
                throw new Operator.InDoubtException(
                        "stopped after " + Formats.keys(restored) + "; run this again: " + e.getMessage());
            }
            display.say("Restored " + Formats.keysAndSegments(restored, segments.restored) + "; "
                    + Formats.count(kept + segments.kept) + " were here already, "
                    + Formats.count(expired + segments.expired) + " had expired, " + Formats.count(failed)
                    + " failed.");
            return failed == 0 ? Exit.OK : Exit.FAILED;
        }
    }

    private long readAll(FileChannel channel, ProgressDisplay display, String stage, long total, DumpFile.Reader reader)
            throws IOException {
        long[] seen = {0};
        try {
            return DumpFile.read(channel, entry -> {
                if (seen[0]++ % KEYS_BETWEEN_UPDATES == 0) {
                    display.show(stage, seen[0] - 1, total);
                }
                reader.entry(entry);
            });
        } catch (StorageException e) {
            throw new IOException(file + " " + e.getMessage(), e);
        }
    }

    private void send(ShardCaller shards, String label, Message entry) throws IOException {
        while (!underWay.isEmpty()
                && (underWay.size() >= MAX_CALLS_UNDER_WAY || bytesUnderWay >= MAX_BYTES_UNDER_WAY)) {
            finishOldest(shards);
        }
        Key key = entry.key();
        Write write = entry.toWrite();
        Command.Restore command = new Command.Restore(
                key.bytes(),
                write.value(),
                key.keyspace(),
                overwrites,
                write.deadline(),
                write.version(),
                write.createdAt());
        bytesUnderWay += command.sizeInBytes();
        underWay.add(new Call(label, command, shards.send(label, command)));
    }

    private void finishOldest(ShardCaller shards) throws IOException {
        Call call = underWay.remove();
        bytesUnderWay -= call.command().sizeInBytes();
        Reply reply = call.reply().join();
        if (reply instanceof Reply.Failure failure && failure.code().isTransient()) {
            reply = shards.call(call.label(), call.command());
        }
        restored += reply == Reply.Status.OK ? 1 : 0;
        kept += reply == Reply.Status.EXISTS ? 1 : 0;
        expired += reply == Reply.Status.MISSING ? 1 : 0;
        if (reply instanceof Reply.Failure failure) {
            fail("key", call.command().key(), failure.reason());
        }
    }

    private void fail(String kind, byte[] name, String reason) {
        if (++failed <= MAX_COMPLAINTS) {
            terminal.complain(kind + " " + Text.quote(Text.escape(name)) + ": " + reason);
        }
    }
}
