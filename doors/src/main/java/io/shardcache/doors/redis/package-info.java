/**
 * The door for Redis clients. A command becomes a {@link io.shardcache.doors.redis.Plan}: operations on keys, and how to word their
 * results. The same plans serve a connection, a transaction and a script.
 *
 * <p>A codec and its session belong to their connection's event loop. The cache of scripts and the password's guard are shared and
 * thread-safe.
 */
@NullMarked
package io.shardcache.doors.redis;

import org.jspecify.annotations.NullMarked;
