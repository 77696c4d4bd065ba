/**
 * Runs a real cluster under load through every door and under faults, and audits what it was told.
 *
 * <p>The faults and the samples belong to the main thread. Each writer has a thread, and keys, of its own.
 */
@NullMarked
package io.shardcache.bench.soak;

import org.jspecify.annotations.NullMarked;
