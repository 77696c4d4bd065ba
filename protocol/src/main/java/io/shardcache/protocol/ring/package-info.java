/** Node lists, and the ring that gives each key its shard. Immutable values. Not public API. */
@NullMarked
package io.shardcache.protocol.ring;

import org.jspecify.annotations.NullMarked;
