/** The counters behind STATS and Prometheus. Each worker writes only its own, and any thread may read them all. */
@NullMarked
package io.shardcache.node.metrics;

import org.jspecify.annotations.NullMarked;
