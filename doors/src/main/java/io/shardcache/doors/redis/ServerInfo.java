package io.shardcache.doors.redis;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Joiner;
import com.google.common.collect.ImmutableMap;
import io.shardcache.doors.connection.ConnectionOptions;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;

/** This node's figures and settings, under the names that Redis gives them. */
final class ServerInfo {
    private static final Set<String> ALL_SECTIONS = Set.of("all", "default", "everything");

    private ServerInfo() {}

    /** No name stands for all sections. */
    static String text(RedisServer server, List<String> wanted) {
        boolean wantsAll = wanted.isEmpty() || !Collections.disjoint(wanted, ALL_SECTIONS);
        StringJoiner text = new StringJoiner("\r\n");
        sections(server).forEach((name, lines) -> {
            if (wantsAll || wanted.contains(name.toLowerCase(Locale.ROOT))) {
                text.add("# " + name + "\r\n"
                        + Joiner.on("\r\n").withKeyValueSeparator(':').join(lines) + "\r\n");
            }
        });
        return text.toString();
    }

    static Map<String, String> settings(RedisServer server) {
        ConnectionOptions options = server.node.options();
        Map<String, String> stats = server.node.control().stats();
        return ImmutableMap.of(
                "databases", Integer.toString(Call.DATABASES),
                "maxmemory", stat(stats, "max_memory"),
                "maxmemory-policy", policy(server),
                "maxclients", stat(stats, "max_connections"),
                "proto-max-bulk-len", Integer.toString(options.limits().maxValueBytes()),
                "timeout", "0",
                "save", "",
                "appendonly", server.node.store().journal() != null ? "yes" : "no",
                "notify-keyspace-events", "");
    }

    private static Map<String, Map<String, ?>> sections(RedisServer server) {
        Map<String, String> stats = server.node.control().stats();
        return ImmutableMap.of(
                "Server",
                        ImmutableMap.of(
                                "redis_version",
                                RedisServer.VERSION,
                                "server_name",
                                "shardcache",
                                "redis_mode",
                                "standalone",
                                "arch_bits",
                                64,
                                "process_id",
                                ProcessHandle.current().pid(),
                                "tcp_port",
                                server.settings.listen().port(),
                                "uptime_in_seconds",
                                NANOSECONDS.toSeconds(server.node.ticker().read() - server.startedAt)),
                "Clients",
                        ImmutableMap.of(
                                "connected_clients",
                                stat(stats, "connections"),
                                "maxclients",
                                stat(stats, "max_connections"),
                                "blocked_clients",
                                0),
                "Memory",
                        ImmutableMap.of(
                                "used_memory",
                                stat(stats, "cache_size"),
                                "maxmemory",
                                stat(stats, "max_memory"),
                                "maxmemory_policy",
                                policy(server)),
                "Persistence", ImmutableMap.of("loading", 0),
                "Stats",
                        ImmutableMap.of(
                                "total_commands_processed", stat(stats, "requests"),
                                "rejected_connections", stat(stats, "refused_connections"),
                                "expired_keys", stat(stats, "expires"),
                                "evicted_keys", stat(stats, "evictions"),
                                "keyspace_hits", stat(stats, "hits"),
                                "keyspace_misses", stat(stats, "not_found")),
                "Replication", ImmutableMap.of("role", "master", "connected_slaves", 0),
                "Cluster", ImmutableMap.of("cluster_enabled", 0));
    }

    /** The nearest of Redis's: any key may be evicted, and one that is read stays longer. */
    private static String policy(RedisServer server) {
        return server.node.options().evicts() ? "allkeys-lru" : "noeviction";
    }

    private static String stat(Map<String, String> stats, String name) {
        return requireNonNull(stats.get(name), name);
    }
}
