/** Storages in a database: a table of our own, or the operator's query. Thread-safe. Not public API. */
@NullMarked
package io.shardcache.store.jdbc;

import org.jspecify.annotations.NullMarked;
