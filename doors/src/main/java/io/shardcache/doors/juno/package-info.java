/**
 * The door for the JunoDB protocol. It only translates: connections, routing and storage are those of every door.
 *
 * <p>A codec belongs to its connection's event loop.
 */
@NullMarked
package io.shardcache.doors.juno;

import org.jspecify.annotations.NullMarked;
