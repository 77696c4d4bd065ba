/**
 * Runs the map service and the replica on real threads, sockets and files.
 *
 * <p>The replica and the links to other nodes belong to one event loop. The map service has a thread of its own, since it
 * waits for the disk. Workers see both only through immutable values and {@code ServingCopy}.
 */
@NullMarked
package io.shardcache.node.cluster;

import org.jspecify.annotations.NullMarked;
