package io.shardcache.node.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import io.shardcache.client.ClientBuilder;
import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.Quantities;
import io.shardcache.node.settings.TextFiles;
import io.shardcache.protocol.Limits;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code shardcache import}. */
@Command(
        name = "import",
        description = {
            "Copy the keys of a running libshardcache cluster into this one. Exits 3 if any key or shard failed.",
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

    @Option(names = "--ttl", paramLabel = "SECONDS", description = "Let the copied keys expire after this long.")
    private long ttlSeconds;

    @Option(names = "--overwrite", description = "Replace the keys that are here already.")
    private boolean overwrites;

    @Override
    int run(ShardcacheClient client) {
        checkArgument(
                ttlSeconds >= 0 && ttlSeconds <= Limits.MAX_UNSIGNED_INT,
                "--ttl: %s is not a number of seconds that a TTL can have",
                ttlSeconds);
        ClientBuilder builder = named("--from", () -> ShardcacheClient.builder(from))
                .secret(fromSecretFile == null ? null : TextFiles.readSecret(fromSecretFile))
                .dialect(named("--from-dialect", () -> Quantities.choice(fromDialect, ServerDialect.class)))
                .timeout(timeout())
                .learnMap(false);
        try (ShardcacheClient source = builder.build();
                ProgressDisplay display = new ProgressDisplay(terminal, Ticker.systemTicker())) {
            if (ttlSeconds == 0) {
                display.say("The source does not reveal TTLs, so the copied keys never expire; see --ttl.");
            }
            Importer importer = new Importer(source, client, Duration.ofSeconds(ttlSeconds), overwrites);
            for (CompletableFuture<Void> all = importer.start(); !all.isDone(); ) {
                display.show("importing", importer.handled(), ProgressDisplay.UNKNOWN_TOTAL);
                all.copy()
                        .completeOnTimeout(null, POLL.toMillis(), MILLISECONDS)
                        .join();
            }
            display.close();
            importer.complaints().forEach(terminal::complain);
            display.say(importer.summary());
            return importer.complaints().isEmpty() ? Exit.OK : Exit.FAILED;
        }
    }

    @Override
    boolean makesManyCalls() {
        return true;
    }
}
