package io.shardcache.doors.http;

import io.shardcache.doors.connection.NodeControl;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicInteger;

/** The pages under the reserved prefix. Any worker may call it. */
final class OwnPages {
    /** Of all workers. shardcached's page has that figure. */
    final AtomicInteger activeRequests = new AtomicInteger();

    private final StatusPage statusPage = new StatusPage();
    private final NodeControl control;

    OwnPages(NodeParts node) {
        control = node.control();
        node.meters().gauge("active_http_requests", "HTTP requests that are under way", activeRequests::get);
    }

    static void checkReady(NodeControl node) {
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
        return control.metrics(caller).compose(text -> call.page("text/plain; version=0.0.4; charset=utf-8", text));
    }

    Future<Void> cluster(Call call, Context caller) {
        return control.clusterReport(caller)
                .recover(cause -> Future.failedFuture(
                        cause instanceof IOException ? new HttpError(503, Text.causeOf(cause)) : cause))
                .compose(json -> call.page("application/json", json));
    }
}
