package io.shardcache.node.settings;

import io.shardcache.protocol.text.Text;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Every setting of a node. One name serves as flag, as key in the file and, with SHC_ before it, as variable. */
public enum Setting {
    NODES("LIST", null, "The cluster: LABEL:HOST:PORT,... with ; between replicas. Without it, this node is alone."),
    ME("HOST:PORT|LABEL", null, "Which node of the list this is. Alone, it is 127.0.0.1:4444."),
    LISTEN("HOST:PORT", null, "Where to listen, if not on this node's own address."),
    JOIN("HOST:PORT", null, "Join a running cluster as a spare, through any node or a name for several."),
    SECRET("TEXT", null, "Require and make SipHash signatures with this secret."),
    SECRET_FILE("FILE", null, "Read the secret from a file."),
    DATA_DIR("DIR", null, "Where the node keeps the cluster map, and its log."),
    WORKERS("N", null, "Serving threads. The default is one for each core."),
    MAX_MEMORY("SIZE", "512m", "Memory for entries and their index; with a log, for its index and cache."),
    WHEN_FULL("evict|reject", "evict", "What to do with a write that does not fit."),
    STORAGE(
            "mem|log|jdbc|NAME",
            "mem",
            "Where entries are kept: in memory, in a log, in a database, or in a storage of your own."),
    SYNC("everysec|always", "everysec", "When the log is synced: each second, or before each write is answered."),
    JDBC_URL("URL", null, "The database. The default is an SQLite file in the data directory."),
    JDBC_SCOPE("own|shared", null, "Whether the table at that URL is this node's alone, or all nodes'."),
    JDBC_TABLE("NAME", "shardcache", "The table, which is made if need be."),
    JDBC_QUERY("SQL", null, "In place of a table: load values with this query, whose ? is the key, and write nothing."),
    STORAGE_OPTIONS("NAME=VALUE,...", null, "For a storage of your own."),
    CACHE_TTL("TIME", null, "How long an entry of a database may stay cached."),
    MAX_VALUE_SIZE("SIZE", "64m", "The largest value."),
    BUFFER_MEMORY(
            "SIZE", null, "Memory for large messages in transit. The default is 256m, or 1/8 of the heap if less."),
    MAX_CONNECTIONS("N", "16384", "Connections beyond this many are closed."),
    TIMEOUT("TIME", "4s", "How long a request may wait for another node or for memory."),
    STALL_TIMEOUT("TIME", "30s", "How long a client may stall in mid-request, or leave replies unread."),
    FAILURE_TIMEOUT("TIME", "2s", "How long a replica may be silent before its shard goes on without it."),
    BACKLOG_SIZE("SIZE", "32m", "Recent changes kept for replicas that fall behind."),
    HAZELCAST("on|off", "on", "Whether to run a Hazelcast member, on this node's port + 10000."),
    V2_RECORDS("detect|chunked|flat", "detect", "How to read unsigned version 2 messages."),
    TRANSPORT("auto|io_uring|epoll|nio", "auto", "The socket interface."),
    LOG_LEVEL("debug|info|warn|error", "info", "What the command logs to standard error."),
    MIGRATION_END("auto|manual", "auto", "Whether a migration that is begun at this node ends by itself."),
    HTTP("HOST:PORT", null, "Serve HTTP here. Not available yet."),
    JUNO("HOST:PORT", null, "Serve the JunoDB protocol here. Not available yet.");

    public final String valueLabel;
    public final @Nullable String defaultText;
    public final String description;

    Setting(String valueLabel, @Nullable String defaultText, String description) {
        this.valueLabel = valueLabel;
        this.defaultText = defaultText;
        this.description = description;
    }

    /** The name as users write it, such as {@code max-memory}. */
    public String key() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** The node list goes by the name that stock clients gave it. */
    public String variable() {
        return this == NODES ? "SHC_HOSTS" : "SHC_" + name();
    }

    /** Finds a setting whatever the letter case, and with dashes or underscores. */
    public static Setting named(String name) {
        String key = name.strip().toLowerCase(Locale.ROOT).replace('_', '-');
        Setting nearest = Collections.min(
                List.of(values()), Comparator.comparingInt(setting -> editDistance(setting.key(), key)));
        if (!nearest.key().equals(key)) {
            throw new SettingsException(
                    "unknown setting " + Text.quote(name) + "; the nearest is '" + nearest.key() + "'");
        }
        return nearest;
    }

    private static int editDistance(String from, String to) {
        int[] row = IntStream.rangeClosed(0, to.length()).toArray();
        for (int i = 1; i <= from.length(); i++) {
            int diagonal = row[0]++;
            for (int j = 1; j <= to.length(); j++) {
                int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
            }
        }
        return row[to.length()];
    }
}
