/** Bounds how often a line is logged. Any thread may call it. */
@NullMarked
package io.shardcache.engine.logging;

import org.jspecify.annotations.NullMarked;
