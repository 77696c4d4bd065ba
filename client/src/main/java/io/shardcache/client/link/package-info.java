/**
 * Pipelined connections to nodes, for the client and for nodes that call each other. Not public API.
 *
 * <p>Every object here belongs to the event loop of the Vert.x context that it was made on.
 */
@NullMarked
package io.shardcache.client.link;

import org.jspecify.annotations.NullMarked;
