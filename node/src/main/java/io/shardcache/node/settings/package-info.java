/** A node's settings: their names, where they come from, and their checks. Read once at start, then immutable. */
@NullMarked
package io.shardcache.node.settings;

import org.jspecify.annotations.NullMarked;
