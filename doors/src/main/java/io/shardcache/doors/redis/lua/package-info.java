/**
 * Runs Lua on LuaJ, with limits, and with no way to a file, a class or another run. It knows nothing of keys.
 *
 * <p>LuaJ's own functions are used where their work is bounded by their arguments. The others are replaced, as are those that write
 * numbers, since LuaJ gives a fraction only seven digits.
 *
 * <p>The libraries are immutable and shared. Everything else belongs to one run, on its caller's thread.
 */
@NullMarked
package io.shardcache.doors.redis.lua;

import org.jspecify.annotations.NullMarked;
