/** The node's own door: the shardcache protocol in all its dialects. A codec belongs to its connection's event loop. Not public API. */
@NullMarked
package io.shardcache.doors.shardcache;

import org.jspecify.annotations.NullMarked;
