package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import io.shardcache.client.ClientBuilder;
import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.TextFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code shardcache import}. */
@Command(
        name = "import",
        description = {
            "Copy the keys of a running libshardcache cluster into this one. Exits 3 if any key or shard failed, or has keys that it cannot list.",
            "Its protocol does not reveal TTLs, so the keys never expire unless --ttl is given. Keys that are here already are kept, so it is safe to run again."
        })
final class Import extends ClientVerb {
    private static final Duration POLL = Duration.ofMillis(100);

    @Option(
            names = "--from",
            required = true,
            paramLabel = "LIST",
            description = "The other cluster's whole node list.")
    private String from = "";

    @Option(names = "--from-secret-file", paramLabel = "FILE", description = "Holds the other cluster's secret.")
    private @Nullable Path fromSecretFile;

    @Option(names = "--from-dialect", paramLabel = "NAME", description = "As --dialect, for the other cluster.")
    private String fromDialect = "detect";

    @Option(names = "--ttl", paramLabel = "TIME", description = "Let the copied keys expire after this long.")
    private String ttlText = "0";

    @Option(
            names = "--keys",
            paramLabel = "FILE",
            description = "Copy these keys too, one on each line. The old servers list no key that has a TTL.")
    private @Nullable Path keysFile;

    @Option(names = "--accept-unlisted", description = "Exit 0 although keys that cannot be listed were left behind.")
    private boolean acceptsUnlisted;

    @Option(names = "--overwrite", description = "Replace the keys that are here already.")
    private boolean overwrites;

    @Override
    int run(ShardcacheClient client) throws IOException {
        Duration ttl = named("--ttl", () -> Quantities.ttl(ttlText));
        checkArgument(
                !NodeList.isSeedList(from)
                        || NodeList.parseForClient(from).addresses().size() == 1,
                "--from: each old node lists only its own keys, so give them all as LABEL:HOST:PORT,...");
        List<byte[]> keys = keysFile == null ? List.of() : KeyFile.read(keysFile);
        ClientBuilder builder = named("--from", () -> ShardcacheClient.builder(from))
                .secret(fromSecretFile == null ? null : TextFiles.readSecret(fromSecretFile))
                .dialect(named("--from-dialect", () -> Quantities.choice(fromDialect, ServerDialect.class)))
                .timeout(timeout())
                .learnMap(false);
        try (ShardcacheClient source = builder.build();
                ProgressDisplay display = new ProgressDisplay(terminal, Ticker.systemTicker())) {
            if (ttl.isZero()) {
                display.say("The source does not reveal TTLs, so the copied keys never expire; see --ttl.");
            }
            Importer importer = new Importer(source, client, ttl, overwrites, keys);
            for (CompletableFuture<Void> all = importer.start(); !all.isDone(); ) {
                display.show("importing", importer.handled(), ProgressDisplay.UNKNOWN_TOTAL);
                all.copy()
                        .completeOnTimeout(null, POLL.toMillis(), MILLISECONDS)
                        .join();
            }
            display.close();
            importer.complaints().forEach(terminal::complain);
            if (fromSecretFile == null && importer.hasReachedNoShard()) {
                terminal.complain(
                        "if the old cluster has a secret, give it with --from-secret-file; --secret is only this one's");
            }
            display.say(importer.summary());
            long leftBehind = importer.unlistedBytes();
            if (leftBehind > 0) {
                terminal.complain("keys with a TTL, and all keys of a daemon run with -N, cannot be listed, and "
                        + Formats.count(leftBehind)
                        + " bytes of their values were left behind (volatile_table_size; the old servers"
                        + " do not count the keys). Name them with --keys FILE, or give --accept-unlisted");
            }
            return importer.complaints().isEmpty() && (leftBehind == 0 || acceptsUnlisted) ? Exit.OK : Exit.FAILED;
        }
    }

    @Override
    boolean makesManyCalls() {
        return true;
    }
}
