/**
 * A stream of changes on its way to another node: its records, the bytes that are kept, the sender's window and the
 * receiver's reassembly. Catch-up and migration both use it. Not public API.
 *
 * <p>A {@link io.shardcache.replica.stream.Backlog} is thread-safe. The rest belongs to the replica's thread.
 */
@NullMarked
package io.shardcache.replica.stream;

import org.jspecify.annotations.NullMarked;
