/** What a state machine is handed: time, a thread, a network and a disk. Each is real or simulated. Not public API. */
@NullMarked
package io.shardcache.cluster.env;

import org.jspecify.annotations.NullMarked;
