/**
 * Keeps one shard's copies the same, and decides which of them serves. Not public API.
 *
 * <p>A {@link io.shardcache.replica.Replica} and its roles belong to the one thread of its environment. Serving threads
 * use only {@link io.shardcache.replica.ServingCopy}, each through its own {@link io.shardcache.replica.CommitGate}.
 */
@NullMarked
package io.shardcache.replica;

import org.jspecify.annotations.NullMarked;
