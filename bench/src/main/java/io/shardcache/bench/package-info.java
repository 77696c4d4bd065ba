/** Measures shardcache beside Redis and memcached, each as a process of its own. Runs on the main thread. */
@NullMarked
package io.shardcache.bench;

import org.jspecify.annotations.NullMarked;
