package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.util.stream.Collectors.joining;

import io.shardcache.client.KeyResult;
import io.shardcache.client.ShardcacheClient;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Our cluster, with default settings, grown by a migration. */
final class ShardcacheGrowth extends Growth {
    private static final Pattern COLLECTION = Pattern.compile("Pause.*->([0-9]+)M\\(");
    private static final Pattern PAUSE = Pattern.compile("held back for ([0-9]+) ms");
    private static final Duration TIMEOUT = Duration.ofMinutes(1);
    private static final int KEYS_PER_FILL = 10_000;

    private final boolean isHeld;
    private final List<ShardcacheClient> clients = new ArrayList<>();

    ShardcacheGrowth(int keys, boolean isHeld) throws IOException {
        super(keys);
        this.isHeld = isHeld;
    }

    String listOf(int shards) {
        return IntStream.range(0, shards)
                .mapToObj(node -> "abcd".charAt(node) + ":" + address(node))
                .collect(joining(","));
    }

    @Override
    void prepare() throws IOException, InterruptedException {
        for (int node = 0; node < 4; node++) {
            String flags = " --data-dir \"$SCRATCH\"" + (node < 3 ? " --nodes " + listOf(3) : " --join " + address(0))
                    + (isHeld ? " --migration-end manual" : "");
            nodes.add(Server.SHARDCACHE.startOnAllCores(ports.get(node), flags, "-Xlog:gc"));
            clients.add(ShardcacheClient.builder(address(node))
                    .learnMap(false)
                    .timeout(TIMEOUT)
                    .build());
        }
        // Hazelcast's start would otherwise run into the measurement.
        waitFor(
                "the cluster to form",
                () -> IntStream.range(0, 4)
                        .allMatch(node -> stat(node, "hazelcast_members").equals("4")));
        try (ShardcacheClient client =
                ShardcacheClient.builder(listOf(3)).timeout(TIMEOUT).build()) {
            for (int first = 0; first < keys(); first += KEYS_PER_FILL) {
                List<byte[]> batch = IntStream.range(first, Math.min(keys(), first + KEYS_PER_FILL))
                        .mapToObj(Growth::key)
                        .toList();
                client.blocking()
                        .setMulti(batch, Collections.nCopies(batch.size(), new byte[VALUE_BYTES]), Duration.ZERO)
                        .forEach(KeyResult::value);
            }
        }
    }

    @Override
    void grow() throws IOException, InterruptedException {
        clients.get(0).blocking().beginMigration(listOf(4));
        awaitState(isHeld ? "held" : "done");
    }

    void shrinkBack() throws IOException, InterruptedException {
        clients.get(0).blocking().beginMigration(listOf(3));
        end();
    }

    void end() throws IOException, InterruptedException {
        clients.get(0).blocking().endMigration();
        awaitState("done");
    }

    @Override
    long keysOn(int node) {
        return Long.parseLong(stat(node, "cached_items"));
    }

    /** The most that any node's heap has held after a collection. That includes garbage which had been promoted. */
    long largestHeapMebibytes() throws IOException {
        long largest = 0;
        for (ServerProcess node : nodes) {
            largest = Math.max(
                    largest,
                    COLLECTION
                            .matcher(node.log())
                            .results()
                            .mapToLong(line -> Long.parseLong(line.group(1)))
                            .max()
                            .orElse(0));
        }
        return largest;
    }

    /** The longest that a source held its keys back in the last migration, by its own log. */
    long pauseMillis() throws IOException {
        long longest = 0;
        for (ServerProcess source : nodes.subList(0, 3)) {
            String last = PAUSE.matcher(source.log())
                    .results()
                    .map(line -> line.group(1))
                    .reduce((earlier, later) -> later)
                    .orElseThrow();
            longest = Math.max(longest, Long.parseLong(last));
        }
        return longest;
    }

    @Override
    public void close() throws IOException {
        clients.forEach(ShardcacheClient::close);
        super.close();
    }

    private void awaitState(String wanted) throws IOException, InterruptedException {
        waitFor("the migration to be " + wanted, () -> {
            String state = stat(0, "migration_state");
            checkState(!state.equals("aborted"), "the migration was aborted");
            return state.equals(wanted);
        });
    }

    private String stat(int node, String name) {
        return clients.get(node).blocking().stats("node").getOrDefault(name, "");
    }
}
