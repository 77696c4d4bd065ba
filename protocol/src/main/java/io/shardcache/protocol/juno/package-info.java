/** The JunoDB wire format: framing, reading and writing. No sockets; a framer belongs to its connection's thread. */
@NullMarked
package io.shardcache.protocol.juno;

import org.jspecify.annotations.NullMarked;
