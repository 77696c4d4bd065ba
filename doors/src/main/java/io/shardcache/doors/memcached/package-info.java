/**
 * The door for memcached's clients, in its text and its binary protocol. Both make the same operations, on a keyspace of their own.
 *
 * <p>A codec belongs to its connection's event loop. The {@link io.shardcache.doors.memcached.MemcachedServer} is shared and thread-safe.
 */
@NullMarked
package io.shardcache.doors.memcached;

import org.jspecify.annotations.NullMarked;
