package io.shardcache.doors.connection;

import com.google.common.base.Ticker;
import io.netty.channel.Channel;
import io.shardcache.engine.ClusterState;
import io.shardcache.engine.metrics.Meters;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.function.BiConsumer;

/** What all of a node's workers share. Each part is immutable or thread-safe.
 *
 * @param prepareNodeSocket is shown each socket that the node port has accepted, before anything is read
 */
public record NodeParts(
        ConnectionOptions options,
        InstantSource clock,
        Ticker ticker,
        ClusterState cluster,
        Store store,
        Meters meters,
        NodeControl control,
        SharedBudgets budgets,
        BiConsumer<Channel, ConnectionGuard> prepareNodeSocket) {}
