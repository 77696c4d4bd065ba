/** The cluster map and the changes to it. Immutable values, and deterministic functions. Not public API. */
@NullMarked
package io.shardcache.cluster.map;

import org.jspecify.annotations.NullMarked;
