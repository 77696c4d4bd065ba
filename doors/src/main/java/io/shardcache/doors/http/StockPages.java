package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Joiner;
import com.google.common.html.HtmlEscapers;
import io.shardcache.doors.connection.KeyListing;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.engine.Topology;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.LinkedHashMap;
import java.util.Map;

/** The three pages of shardcached, as HTML or, with {@code ?nohtml=1}, as lines. */
final class StockPages {
    private static final String TABLE_END = "</table></body></html>\n";

    private final NodeParts node;
    private final Context context;

    StockPages(NodeParts node, Context context) {
        this.node = node;
        this.context = context;
    }

    Future<Void> health(Call call) {
        OwnPages.checkReady(node.control());
        return wantsLines(call) ? call.page(Call.TEXT, "OK") : call.page(Call.HTML, "<html><body>OK</body></html>");
    }

    Future<Void> stats(Call call) {
        Map<String, String> stats = new LinkedHashMap<>(node.control().stats());
        Topology view = node.cluster().topology();
        if (view.map != null) {
            view.map
                    .nodes()
                    .shards()
                    .forEach(shard ->
                            stats.put("node::" + shard.label(), Joiner.on(';').join(shard.replicas())));
        }
        if (wantsLines(call)) {
            return call.page(Call.TEXT, new String(StatsText.format(stats), UTF_8));
        }
        StringBuilder page = new StringBuilder(tableStart(view.me.toString(), "Counter", "Value"));
        stats.forEach((name, value) -> page.append(row(escape(name), escape(value))));
        return call.page(Call.HTML, page + TABLE_END);
    }

    /** The keys of this node's own copy, streamed. */
    Future<Void> index(Call call) {
        boolean wantsLines = wantsLines(call);
        call.beginPage(wantsLines ? Call.TEXT : Call.HTML);
        if (call.isHead()) {
            return call.end();
        }
        call.response.setChunked(true);
        KeyListing keys =
                new KeyListing(node.store(), key -> node.cluster().topology().owns(key));
        Buffer start = Buffer.buffer(
                wantsLines ? "" : tableStart(node.cluster().topology().me.toString(), "Key", "Value size"));
        return call.stream(() -> context.executeBlocking(
                () -> {
                    Buffer piece = keys.hasBegun() ? Buffer.buffer() : start;
                    keys.next((key, size) -> piece.appendString(
                                    wantsLines ? Text.escape(key) + ";" + size + "\r\n" : indexRow(call, key, size))
                            .length());
                    return new Call.Piece(
                            piece.appendString(keys.isAtEnd() && !wantsLines ? TABLE_END : ""), keys.isAtEnd());
                },
                false));
    }

    private static boolean wantsLines(Call call) {
        return "1".equals(call.parameter("nohtml"));
    }

    private static String indexRow(Call call, byte[] key, int size) {
        return row(
                "<a href=\"" + escape(Target.pathOf(key, call.http)) + "\">" + escape(Text.escape(key)) + "</a>",
                Integer.toString(size));
    }

    private static String tableStart(String title, String left, String right) {
        return "<!doctype html><html><head><meta name=\"color-scheme\" content=\"light dark\"><title>" + escape(title)
                + "</title></head><body><h1>" + escape(title) + "</h1><table><tr><th>" + left + "</th><th>" + right
                + "</th></tr>\n";
    }

    private static String row(String left, String right) {
        return "<tr><td>" + left + "</td><td>" + right + "</td></tr>\n";
    }

    private static String escape(String text) {
        return HtmlEscapers.htmlEscaper().escape(text);
    }
}
