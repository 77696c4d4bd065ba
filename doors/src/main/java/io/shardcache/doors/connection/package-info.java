/**
 * The doors for binary protocols: connections, the order of their requests, and the memory that they may hold.
 *
 * <p>A connection belongs to its worker's event loop. Only the buffer budgets and the count of connections are shared between workers.
 */
@NullMarked
package io.shardcache.doors.connection;

import org.jspecify.annotations.NullMarked;
