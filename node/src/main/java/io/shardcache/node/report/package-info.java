/**
 * How a whole cluster stands, put together from its nodes' STATS, for the command line and the status page.
 *
 * <p>A surveyor's links belong to its event loop. Everything else here is immutable.
 */
@NullMarked
package io.shardcache.node.report;

import org.jspecify.annotations.NullMarked;
