/**
 * Puts a node's parts together, and runs them on Vert.x.
 *
 * <p>Starting and stopping block the caller's thread. Each worker is a verticle, and owns its connections and links.
 * One more thread accepts the connections of all doors.
 */
@NullMarked
package io.shardcache.node.runtime;

import org.jspecify.annotations.NullMarked;
