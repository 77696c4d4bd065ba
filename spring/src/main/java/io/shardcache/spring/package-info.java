/** Spring's cache abstraction on a shardcache cluster. Its public types are public API, and all are thread-safe. */
@NullMarked
package io.shardcache.spring;

import org.jspecify.annotations.NullMarked;
