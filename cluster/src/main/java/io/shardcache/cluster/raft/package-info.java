/** Runs the map on MicroRaft. All of it belongs to the thread of the map service's environment. Not public API. */
@NullMarked
package io.shardcache.cluster.raft;

import org.jspecify.annotations.NullMarked;
