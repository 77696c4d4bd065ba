/**
 * Pipelined connections to nodes, for the client and for nodes that call each other. Not public API.
 *
 * <p>Every object here belongs to the event loop of its dialer.
 */
@NullMarked
package io.shardcache.link;

import org.jspecify.annotations.NullMarked;
