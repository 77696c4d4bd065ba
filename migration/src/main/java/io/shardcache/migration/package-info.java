/**
 * Reshapes a running cluster. The map says what is to happen; this package takes operators' orders to it, and moves the
 * keys. Start at {@link io.shardcache.migration.Migrator}. Not public API.
 *
 * <p>Everything belongs to the thread of the node's replica, except that serving threads add their changes to the streams.
 */
@NullMarked
package io.shardcache.migration;

import org.jspecify.annotations.NullMarked;
