/** Ambry's message format, in which logs and dumps are written. Each reader and writer belongs to one thread. Not public API. */
@NullMarked
package io.shardcache.store.format;

import org.jspecify.annotations.NullMarked;
