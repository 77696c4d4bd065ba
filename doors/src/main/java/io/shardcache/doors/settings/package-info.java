/** How a node and its doors declare and read their settings. It keeps no state. Not public API. */
@NullMarked
package io.shardcache.doors.settings;

import org.jspecify.annotations.NullMarked;
