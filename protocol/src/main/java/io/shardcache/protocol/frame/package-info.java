/**
 * Framing and signing: bytes to messages and back, without knowing what the records mean. Not public API.
 *
 * <p>A decoder or writer belongs to the thread of its connection.
 */
@NullMarked
package io.shardcache.protocol.frame;

import org.jspecify.annotations.NullMarked;
