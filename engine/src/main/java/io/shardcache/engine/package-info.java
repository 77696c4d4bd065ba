/**
 * Carries out commands, whichever door they came through: on this node's store, or on the node that owns the key.
 *
 * <p>Each worker has its own router, with its own links to other nodes, all confined to that worker's event loop.
 */
@NullMarked
package io.shardcache.engine;

import org.jspecify.annotations.NullMarked;
