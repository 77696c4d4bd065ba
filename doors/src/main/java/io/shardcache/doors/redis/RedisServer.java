package io.shardcache.doors.redis;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.shardcache.doors.connection.NodeParts;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What all of a node's Redis connections share. Thread-safe. */
final class RedisServer {
    /** The release of Redis whose behaviour the door has. Clients choose their commands by it. */
    static final String VERSION = "7.0.0";

    private static final int MAX_SCRIPT_CACHE_BYTES = 8 << 20;
    private static final int BYTES_PER_SCRIPT = 256;

    final RedisSettings settings;
    final NodeParts node;
    final @Nullable PasswordGuard password;
    final long startedAt;
    final AtomicLong lastClientId = new AtomicLong();
    final LuaScripts interpreter;

    /** The sources that EVALSHA can name, by their hashes. */
    final Cache<String, byte[]> scripts = CacheBuilder.newBuilder()
            .maximumWeight(MAX_SCRIPT_CACHE_BYTES)
            .<String, byte[]>weigher((hash, source) -> BYTES_PER_SCRIPT + source.length)
            .build();

    RedisServer(RedisSettings settings, NodeParts node) {
        this.settings = settings;
        this.node = node;
        password = settings.password() == null ? null : new PasswordGuard(settings.password(), node.ticker());
        startedAt = node.ticker().read();
        interpreter = new LuaScripts(node.clock());
    }
}
