package io.shardcache.doors.connection;

import io.shardcache.protocol.Limits;
import java.time.Duration;

/**
 * The node's settings that hold at every door.
 *
 * @param timeout how long a request may wait for another node or for memory
 * @param stallTimeout how long a client may make no progress
 * @param timesRequests whether anyone could see the latencies
 * @param evicts whether a full node makes room for a write
 */
public record ConnectionOptions(
        Limits limits, Duration timeout, Duration stallTimeout, boolean timesRequests, boolean evicts) {}
