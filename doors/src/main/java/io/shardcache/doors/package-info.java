/**
 * What a protocol must bring to be served by a node. Each protocol has a package below this one. Not public API.
 *
 * <p>A door is immutable. Its listeners each belong to one worker's event loop.
 */
@NullMarked
package io.shardcache.doors;

import org.jspecify.annotations.NullMarked;
