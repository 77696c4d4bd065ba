/** The {@code shardcache} command. It runs on the main thread. */
@NullMarked
package io.shardcache.cli;

import org.jspecify.annotations.NullMarked;
