package io.shardcache.node.runtime;

import static java.util.stream.Collectors.toMap;

import com.google.common.base.Ticker;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import io.shardcache.engine.ClusterState;
import io.shardcache.node.report.MigrationReport;
import io.shardcache.node.report.StatusReport;
import io.shardcache.node.report.Survey;
import io.shardcache.node.report.Surveyor;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.protocol.ring.RingChange;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/** What the status page shows: the report of {@code shardcache status}, with the ring, the migration and each node's counters. */
final class ClusterView {
    /** A frozen node must not freeze the page. */
    private static final Duration ANSWER_TIME = Duration.ofSeconds(1);

    private static final int RING_SLICES = 720;
    private static final List<String> COUNTERS = List.of("requests", "hits", "not_found");

    private final ClusterState cluster;
    private final Supplier<Map<String, String>> ownStats;
    private final Surveyor surveyor;
    private final Context context;

    /** Those of the list in force, and of the one that a migration leads to. */
    private final LoadingCache<List<String>, JsonObject> rings =
            CacheBuilder.newBuilder().maximumSize(2).build(CacheLoader.from(ClusterView::ring));

    ClusterView(
            Settings settings,
            ClusterState cluster,
            Supplier<Map<String, String>> ownStats,
            Context context,
            Ticker ticker) {
        this.cluster = cluster;
        this.ownStats = ownStats;
        this.context = context;

        surveyor = new Surveyor(
                context, settings.linkOptions(settings.timeout, ANSWER_TIME.dividedBy(4), ticker), ANSWER_TIME);
    }

    Future<String> json() {
        Address me = cluster.topology().me;
        try {
            Reply own = new Reply.Blob(StatsText.format(ownStats.get()));
            return Future.fromCompletionStage(surveyor.surveyFrom(Map.of(me, own)), context)
                    .compose(survey ->
                            context.executeBlocking(() -> describe(survey, me).encode(), false));
        } catch (IOException e) {
            return Future.failedFuture(e);
        }
    }

    private JsonObject describe(Survey survey, Address me) {
        surveyor.closeLinksExcept(survey.knownAddresses());
        JsonObject counters = new JsonObject();
        survey.stats()
                .forEach((address, stats) -> counters.put(
                        address.toString(),
                        new JsonObject(COUNTERS.stream()
                                .collect(toMap(name -> name, name -> Long.valueOf(stats.getOrDefault(name, "0")))))));
        MigrationReport migration = new MigrationReport(survey);
        return new StatusReport(survey)
                .json()
                .put("me", me.toString())
                .put("counters", counters)
                .put("ring", rings.getUnchecked(survey.nodes().labels()))
                .put(
                        "next_ring",
                        migration.isActive()
                                ? rings.getUnchecked(
                                        NodeList.parse(migration.to()).labels())
                                : null)
                .put("migration", migration.json().put("lines", new JsonArray(migration.lines())));
    }

    /** Each label's share of the keys, and the owner at each of some evenly spaced places. */
    private static JsonObject ring(List<String> labels) {
        Ring ring = new Ring(labels);
        RingChange same = new RingChange(labels, labels);
        return JsonObject.of(
                "labels", new JsonArray(labels),
                "shares",
                        new JsonArray(labels.stream()
                                .map(label -> same.shareOf(flow -> flow.to().equals(label)))
                                .toList()),
                "owners",
                        new JsonArray(LongStream.range(0, RING_SLICES)
                                .mapToObj(slice -> ring.ownerOfHash((slice << Integer.SIZE) / RING_SLICES))
                                .toList()));
    }
}
