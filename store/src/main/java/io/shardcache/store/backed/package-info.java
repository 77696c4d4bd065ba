/**
 * The store in front of a database or a user's storage. It knows only the keys that are cached. Not public API.
 *
 * <p>The change queue's lock guards all state, and is never held while the storage is called. One thread writes, one does
 * maintenance, and a few load.
 */
@NullMarked
package io.shardcache.store.backed;

import org.jspecify.annotations.NullMarked;
