package io.shardcache.node.door;

import com.google.common.base.Ticker;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.route.Cluster;
import io.shardcache.node.route.NodeCommands;
import io.shardcache.node.settings.Settings;
import io.shardcache.store.Store;
import java.time.InstantSource;

/** What all of a node's workers share. Each part is immutable or thread-safe. */
public record NodeParts(
        Settings settings,
        InstantSource clock,
        Ticker ticker,
        Cluster cluster,
        Store store,
        Metrics metrics,
        NodeCommands commands,
        SharedBudgets limits) {}
