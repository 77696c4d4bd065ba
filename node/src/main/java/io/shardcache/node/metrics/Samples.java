package io.shardcache.node.metrics;

import com.google.common.collect.Comparators;
import io.shardcache.engine.metrics.SlowRequests;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Key;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The slowest recent requests and the hottest keys of a node, as the reply to GET_SAMPLES has them: JSON, with a version. */
public record Samples(List<SlowRequests.Request> slow, List<HotKey> hot) {
    private static final int VERSION = 1;
    private static final int MAX_ROWS = 100;

    /** The key is escaped. */
    public record HotKey(int keyspace, String key, double requestsPerSecond) {}

    static Samples of(List<WorkerCounters> workers) {
        Map<Key, Double> rates = new HashMap<>();
        workers.forEach(
                worker -> worker.keySamples.rates().forEach((key, rate) -> rates.merge(key, rate, Double::sum)));
        return new Samples(
                workers.stream()
                        .flatMap(worker -> worker.slowRequests.recent().stream())
                        .collect(Comparators.greatest(MAX_ROWS, Comparator.comparingLong(SlowRequests.Request::nanos))),
                rates.entrySet().stream().collect(Comparators.greatest(MAX_ROWS, Map.Entry.comparingByValue())).stream()
                        .map(rate -> new HotKey(
                                rate.getKey().keyspace(),
                                Text.escape(rate.getKey().bytes()),
                                rate.getValue()))
                        .toList());
    }

    /** Fields that it does not know are left for later versions. */
    public static Samples parse(byte[] reply) {
        JsonObject json = new JsonObject(Buffer.buffer(reply));
        return new Samples(
                rowsOf(json, "slow")
                        .map(row -> new SlowRequests.Request(
                                Instant.ofEpochMilli(row.getLong("at_ms")),
                                row.getLong("nanos"),
                                row.getString("door"),
                                row.getString("command"),
                                row.getString("key"),
                                row.getString("client")))
                        .toList(),
                rowsOf(json, "hot")
                        .map(row -> new HotKey(
                                row.getInteger("keyspace"), row.getString("key"), row.getDouble("per_second")))
                        .toList());
    }

    public byte[] toBytes() {
        return JsonObject.of(
                        "version", VERSION,
                        "slow",
                                new JsonArray(slow.stream()
                                        .map(row -> JsonObject.of(
                                                "at_ms",
                                                row.answeredAt().toEpochMilli(),
                                                "nanos",
                                                row.nanos(),
                                                "door",
                                                row.door(),
                                                "command",
                                                row.command(),
                                                "key",
                                                row.key(),
                                                "client",
                                                row.client()))
                                        .toList()),
                        "hot",
                                new JsonArray(hot.stream()
                                        .map(row -> JsonObject.of(
                                                "keyspace",
                                                row.keyspace(),
                                                "key",
                                                row.key(),
                                                "per_second",
                                                row.requestsPerSecond()))
                                        .toList()))
                .toBuffer()
                .getBytes();
    }

    private static Stream<JsonObject> rowsOf(JsonObject json, String name) {
        JsonArray rows = json.getJsonArray(name);
        return IntStream.range(0, rows.size()).mapToObj(rows::getJsonObject);
    }
}
