/** Targets for Jazzer. Each call is on its own, and shares no state. */
@NullMarked
package io.shardcache.bench.fuzz;

import org.jspecify.annotations.NullMarked;
