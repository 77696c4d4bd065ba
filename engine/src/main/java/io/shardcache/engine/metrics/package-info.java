/** What workers count. Each worker writes only its own counters, and any thread may read them. Not public API. */
@NullMarked
package io.shardcache.engine.metrics;

import org.jspecify.annotations.NullMarked;
