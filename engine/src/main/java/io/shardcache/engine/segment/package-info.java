/**
 * Keeps segments in a store as ordinary entries, a header and chunks, so that replication, migration and the log carry them like any others.
 *
 * <p>All workers share one {@code SegmentStore}. A lock for each name keeps a segment's entries in step.
 */
@NullMarked
package io.shardcache.engine.segment;

import org.jspecify.annotations.NullMarked;
