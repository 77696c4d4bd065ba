/**
 * The HTTP door: keys, shardcached's pages, metrics and the status page.
 *
 * <p>A connection belongs to its worker's event loop, and has one request under way at a time. Only {@code OwnPages} is
 * shared between workers.
 */
@NullMarked
package io.shardcache.doors.http;

import org.jspecify.annotations.NullMarked;
