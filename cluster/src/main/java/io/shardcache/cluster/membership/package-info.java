/** Who is there, as Hazelcast sees it. Hazelcast's threads call the listener. Not public API. */
@NullMarked
package io.shardcache.cluster.membership;

import org.jspecify.annotations.NullMarked;
