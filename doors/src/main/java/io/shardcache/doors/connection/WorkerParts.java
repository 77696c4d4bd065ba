package io.shardcache.doors.connection;

import io.shardcache.engine.Router;
import io.shardcache.engine.metrics.WorkerCounters;
import io.vertx.core.Context;

/** What all the doors of one worker share. It belongs to the context's event loop. */
public record WorkerParts(NodeParts node, Context context, Router router, WorkerCounters counters, TurnQueue turns) {}
