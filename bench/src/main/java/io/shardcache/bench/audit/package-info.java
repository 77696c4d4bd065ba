/** A workload for fault drills. Each of its threads owns one client. */
@NullMarked
package io.shardcache.bench.audit;

import org.jspecify.annotations.NullMarked;
