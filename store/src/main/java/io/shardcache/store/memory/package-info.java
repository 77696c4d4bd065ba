/**
 * The off-heap memory store. Not public API.
 *
 * <p>Keys are spread over stripes. A stripe's lock guards its index, its segments and their bytes; no thread ever holds
 * two. The arena, which all stripes share, has its own lock, taken last.
 */
@NullMarked
package io.shardcache.store.memory;

import org.jspecify.annotations.NullMarked;
