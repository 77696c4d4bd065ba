/**
 * Keeps the cluster map: founds it, changes it through Raft, stores it and spreads it. Not public API.
 *
 * <p>A {@link io.shardcache.cluster.MapService} and all that it holds belong to the one thread of its environment, which
 * may block on the disk.
 */
@NullMarked
package io.shardcache.cluster;

import org.jspecify.annotations.NullMarked;
