package io.shardcache.node.http;

import io.shardcache.node.door.NodeParts;
import io.shardcache.node.metrics.Exposition;
import io.shardcache.node.route.NodeCommands;
import io.shardcache.node.settings.HttpSettings;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.util.concurrent.atomic.AtomicInteger;

/** The pages under the reserved prefix. Any worker may call it. */
public final class OwnPages {
    /** Of all workers. shardcached's page has that figure. */
    final AtomicInteger activeRequests = new AtomicInteger();

    private final StatusPage statusPage = new StatusPage();
    private final SharedWork<String> metrics;
    private final SharedWork<String> cluster;

    /** The context is the one that its work runs on. */
    public OwnPages(NodeParts node, Context context) {
        node.metrics().gauge("active_http_requests", "HTTP requests that are under way", activeRequests::get);
        Exposition exposition = new Exposition(node.metrics(), node.commands()::stats);
        metrics = new SharedWork<>(() -> context.executeBlocking(exposition::scrape, false));
        cluster = new SharedWork<>(new ClusterView(node, context)::json);
    }

    /** Where a browser finds the status page. */
    public static String statusPath(HttpSettings settings) {
        return settings.adminPath() + "/" + Target.Page.STATUS.path;
    }

    static void checkReady(NodeCommands node) {
        String problem = node.whyNotReady();
        if (problem != null) {
            throw new HttpError(503, "this node is not ready: " + problem);
        }
    }

    Future<Void> status(Call call) {
        call.response
                .putHeader("Content-Security-Policy", statusPage.policy)
                .putHeader("Cross-Origin-Opener-Policy", "same-origin");
        return call.page(Call.HTML, statusPage.html);
    }

    Future<Void> metrics(Call call, Context caller) {
        return metrics.get(caller).compose(text -> call.page("text/plain; version=0.0.4; charset=utf-8", text));
    }

    Future<Void> cluster(Call call, Context caller) {
        return cluster.get(caller).compose(json -> call.page("application/json", json));
    }
}
