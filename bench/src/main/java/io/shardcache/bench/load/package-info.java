/** A closed-loop load generator for shardcache, Redis and memcached on loopback. It uses one thread. */
@NullMarked
package io.shardcache.bench.load;

import org.jspecify.annotations.NullMarked;
