/** The one place where Vert.x is configured. It keeps no state. Not public API. */
@NullMarked
package io.shardcache.node.vertx;

import org.jspecify.annotations.NullMarked;
