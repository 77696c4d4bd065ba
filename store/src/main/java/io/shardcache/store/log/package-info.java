/**
 * The store that keeps its entries in an append-only log, with all keys and the hottest values in memory. Not public API.
 *
 * <p>The lock of {@code LogIndex} guards the index and the end of the log, and is never held while a disk is used. One thread writes,
 * one syncs, one compacts and wipes, and a few load values.
 */
@NullMarked
package io.shardcache.store.log;

import org.jspecify.annotations.NullMarked;
