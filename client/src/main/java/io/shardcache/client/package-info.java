/**
 * The client library; start at {@link io.shardcache.client.ShardcacheClient}. Its public types are public API.
 *
 * <p>Any thread may call a client. Calls cross a queue to the client's one I/O thread, which owns routing and
 * connections and completes the futures.
 */
@NullMarked
package io.shardcache.client;

import org.jspecify.annotations.NullMarked;
