/** Embeds a node in an application; see {@link io.shardcache.node.ShardcacheNode}. Public API, unlike its subpackages. */
@NullMarked
package io.shardcache.node;

import org.jspecify.annotations.NullMarked;
