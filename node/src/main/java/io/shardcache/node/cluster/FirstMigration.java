package io.shardcache.node.cluster;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Vertx;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Begins the migration that the settings ask for, as soon as the cluster takes it. */
public final class FirstMigration {
    private static final Logger LOG = LoggerFactory.getLogger(FirstMigration.class);
    private static final long PAUSE_MILLIS = 1000;
    private static final int MAX_ATTEMPTS = 600;

    private final Cluster cluster;
    private final Vertx vertx;
    private final NodeList from;
    private final NodeList to;
    private String lastRefusal = "";
    private int attempts;

    private FirstMigration(Cluster cluster, Vertx vertx, NodeList from, NodeList to) {
        this.cluster = cluster;
        this.vertx = vertx;
        this.from = from;
        this.to = to;
    }

    /** A node that is only in the new list joins, and leaves the rest to the others. */
    public static void begin(Cluster cluster, Vertx vertx, Settings settings) {
        if (settings.migrateTo != null && settings.nodes != null) {
            new FirstMigration(cluster, vertx, settings.nodes, settings.migrateTo).attemptSoon();
        }
    }

    private void attemptSoon() {
        if (++attempts > MAX_ATTEMPTS) {
            LOG.error("Giving up the migration to {}: {}", to, lastRefusal);
        } else {
            vertx.setTimer(PAUSE_MILLIS, id -> attempt());
        }
    }

    private void attempt() {
        String problem = cluster.whyNotReady();
        ClusterMap map = cluster.topology().map;
        if (problem != null || map == null) {
            lastRefusal = "this node is not ready: " + problem;
            attemptSoon();
        } else if (map.nodes().isSameAs(from)) {
            cluster.execute(new Command.Migrate(Command.Migrate.Step.BEGIN, to, from, false, false, 0), this::answered);
        } else if (!map.nodes().isSameAs(to)) {
            // The setting has been left in a start script, and must not undo later changes.
            LOG.warn("Not migrating to {}, since the node list has become {}", to, map.nodes());
        }
    }

    private void answered(Reply reply) {
        if (reply instanceof Reply.Failure failure) {
            if (!failure.reason().equals(lastRefusal)) {
                LOG.warn("Cannot begin the migration yet: {}", Text.escape(failure.reason()));
            }
            lastRefusal = failure.reason();
            attemptSoon();
        }
    }
}
