/** What a storage of your own implements; start at {@link io.shardcache.store.spi.StorageProvider}. Public API. */
@NullMarked
package io.shardcache.store.spi;

import org.jspecify.annotations.NullMarked;
