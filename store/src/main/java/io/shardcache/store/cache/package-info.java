/** The cache in front of a storage, and the loads that fill it. Thread-safe. Not public API. */
@NullMarked
package io.shardcache.store.cache;

import org.jspecify.annotations.NullMarked;
