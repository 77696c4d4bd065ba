/**
 * Typed commands and replies, and their layout in each dialect. Not public API.
 *
 * <p>Everything here is an immutable value or a stateless function. Byte arrays are shared, not copied: nobody changes
 * one after handing it over.
 */
@NullMarked
package io.shardcache.protocol;

import org.jspecify.annotations.NullMarked;
