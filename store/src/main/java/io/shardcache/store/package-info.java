/**
 * What a store of entries must do, whatever it keeps them in. It knows nothing of clusters. Not public API.
 *
 * <p>A store is shared by all of a node's threads.
 */
@NullMarked
package io.shardcache.store;

import org.jspecify.annotations.NullMarked;
