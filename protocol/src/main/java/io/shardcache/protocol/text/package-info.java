/** Makes users' text safe to put into a message or a log line. Stateless. Not public API. */
@NullMarked
package io.shardcache.protocol.text;

import org.jspecify.annotations.NullMarked;
