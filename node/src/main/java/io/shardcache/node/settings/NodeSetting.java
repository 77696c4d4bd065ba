package io.shardcache.node.settings;

import com.google.common.collect.Streams;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.doors.settings.Spelling;
import io.shardcache.doors.shardcache.Keyring;
import io.shardcache.protocol.text.Text;
import java.util.List;
import java.util.Optional;

/** The settings that belong to no one door, and the search of all settings by name. */
public final class NodeSetting {
    private static final Setting.Table TABLE = new Setting.Table();

    public static final Setting NODES = TABLE.add(
            "nodes",
            "LIST",
            null,
            "The cluster: LABEL:HOST:PORT,... with ; between replicas. Without it, this node is alone.",
            Setting.Kind.SHARDS);
    public static final Setting ME =
            TABLE.add("me", "HOST:PORT|LABEL", null, "Which node of the list this is. Alone, it is 127.0.0.1:4444.");
    public static final Setting LISTEN =
            TABLE.add("listen", "HOST:PORT", null, "Where to listen, if not on this node's own address.");
    public static final Setting JOIN = TABLE.add(
            "join",
            "HOST:PORT,...",
            null,
            "Join a running cluster as a spare, through any of these nodes, or a name for several.",
            Setting.Kind.LIST);
    public static final Setting SECRET = Keyring.SECRET;

    public static final Setting DATA_DIR =
            TABLE.add("data-dir", "DIR", null, "Where the node keeps the cluster map, and its log.");
    public static final Setting WORKERS =
            TABLE.add("workers", "N", null, "Serving threads. The default is one for each core.");
    public static final Setting MAX_MEMORY = TABLE.add(
            "max-memory",
            "SIZE|auto",
            "512m",
            "Memory for entries and their index; with a log, for its index and cache. auto fits the container's limit.");
    public static final Setting WHEN_FULL =
            TABLE.add("when-full", "evict|reject", "evict", "What to do with a write that does not fit.");
    public static final Setting STORAGE = TABLE.add(
            "storage",
            "mem|log|jdbc|NAME",
            "mem",
            "Where entries are kept: in memory, in a log, in a database, or in a storage of your own.");
    public static final Setting SYNC = TABLE.add(
            "sync",
            "everysec|always",
            "everysec",
            "When the log is synced: each second, or before each write is answered.");
    public static final Setting JDBC_URL = TABLE.add(
            "jdbc-url",
            "URL",
            null,
            "The database. The default is an SQLite file in the data directory.",
            Setting.Kind.SECRET);
    public static final Setting JDBC_SCOPE = TABLE.add(
            "jdbc-scope", "own|shared", null, "Whether the table at that URL is this node's alone, or all nodes'.");
    public static final Setting JDBC_TABLE =
            TABLE.add("jdbc-table", "NAME", "shardcache", "The table, which is made if need be.");
    public static final Setting JDBC_QUERY = TABLE.add(
            "jdbc-query",
            "SQL",
            null,
            "In place of a table: load values with this query, whose ? is the key, and write nothing.");
    public static final Setting STORAGE_OPTIONS =
            TABLE.add("storage-options", "NAME=VALUE,...", null, "For a storage of your own.", Setting.Kind.SECRET);
    public static final Setting CACHE_TTL =
            TABLE.add("cache-ttl", "TIME", null, "How long an entry of a database may stay cached.");
    public static final Setting MAX_VALUE_SIZE = TABLE.add("max-value-size", "SIZE", "64m", "The largest value.");
    public static final Setting BUFFER_MEMORY = TABLE.add(
            "buffer-memory",
            "SIZE",
            null,
            "Memory for large messages in transit. The default is 256m, or 1/8 of the heap if less.");
    public static final Setting MAX_CONNECTIONS =
            TABLE.add("max-connections", "N", "16384", "The most clients at a time; less if ulimit -n is low.");
    public static final Setting TIMEOUT =
            TABLE.add("timeout", "TIME", "4s", "How long a request may wait for another node or for memory.");
    public static final Setting STALL_TIMEOUT = TABLE.add(
            "stall-timeout", "TIME", "30s", "How long a client may stall in mid-request, or leave replies unread.");
    public static final Setting FAILURE_TIMEOUT = TABLE.add(
            "failure-timeout",
            "TIME|auto",
            "auto",
            "How long a replica may be silent before its shard goes on without it. auto is 800ms if a second node agrees, else 2s.");
    public static final Setting LEASE = TABLE.add(
            "lease",
            "TIME|auto",
            "auto",
            "How long a successor waits for a failed primary. auto is 300ms, or failure-timeout if that is a time.");
    public static final Setting BACKLOG_SIZE =
            TABLE.add("backlog-size", "SIZE", "32m", "Recent changes kept for replicas that fall behind.");
    public static final Setting HAZELCAST =
            TABLE.add("hazelcast", "on|off", "on", "Whether to run a Hazelcast member, on this node's port + 10000.");
    public static final Setting V2_RECORDS =
            TABLE.add("v2-records", "detect|chunked|flat", "detect", "How to read unsigned version 2 messages.");
    public static final Setting TRANSPORT =
            TABLE.add("transport", "auto|io_uring|epoll|nio", "auto", "The socket interface.");
    public static final Setting WARM_UP = TABLE.add(
            "warm-up",
            "on|off",
            null,
            "Compile the request path before reporting ready. The default is on for `serve`.");
    public static final Setting LOG_LEVEL =
            TABLE.add("log-level", "debug|info|warn|error", "info", "What the command logs to standard error.");
    public static final Setting MIGRATION_END = TABLE.add(
            "migration-end", "auto|manual", "auto", "Whether a migration that is begun at this node ends by itself.");
    public static final Setting MIGRATE_TO = TABLE.add(
            "migrate-to",
            "LIST",
            null,
            "Once started, begin a migration from the node list to this one.",
            Setting.Kind.SHARDS);
    public static final Setting PID_FILE =
            TABLE.add("pid-file", "FILE", null, "Where the command writes its process id.");
    public static final Setting TLS_CERT =
            TABLE.add("tls-cert", "FILE", null, "This node's PEM certificate and its chain. It turns TLS on.");
    public static final Setting TLS_KEY =
            TABLE.add("tls-key", "FILE", null, "Its PEM private key, if that is in a file of its own.");
    public static final Setting TLS_CA =
            TABLE.add("tls-ca", "FILE", null, "The authorities that vouch for other nodes and for clients.");
    public static final Setting TLS = TABLE.add(
            "tls",
            "all|none|DOOR,...",
            null,
            "The doors that speak TLS, such as node and http. With a certificate, the default is all.",
            Setting.Kind.LIST);
    public static final Setting TLS_CLIENT_AUTH = TABLE.add(
            "tls-client-auth",
            "all|none|DOOR,...",
            "none",
            "The doors that require a client certificate.",
            Setting.Kind.LIST);
    public static final Setting TLS_MODE = TABLE.add(
            "tls-mode",
            "allow|prefer|require",
            "require",
            "For moving the node port to TLS. allow and prefer take plain connections too, and allow also calls in plain text.");
    public static final Setting UNSIGNED_DOORS = TABLE.add(
            "unsigned-doors",
            "refuse|allow",
            "refuse",
            "Whether a door that cannot check the secret may be open to all.");

    /** These and the doors'. */
    public static final List<Setting> ALL = Streams.concat(
                    TABLE.all().stream(),
                    Keyring.SETTINGS.stream(),
                    Doors.OPTIONAL.stream().flatMap(door -> door.settings().stream()))
            .toList();

    private NodeSetting() {}

    /** The setting that does what other servers call by this name, if there is one. */
    public static Optional<Setting> alsoKnownAs(String name) {
        return Optional.ofNullable(
                switch (Spelling.normal(name)) {
                    case "port", "host", "hostname", "address", "advertise", "name" -> ME;
                    case "bind", "bind-address", "interface" -> LISTEN;
                    case "password", "requirepass", "auth" -> SECRET;
                    case "dir", "data", "directory" -> DATA_DIR;
                    case "memory", "size", "cache-size" -> MAX_MEMORY;
                    case "threads" -> WORKERS;
                    case "seeds", "peers" -> JOIN;
                    case "hosts", "servers", "cluster" -> NODES;
                    case "maxclients" -> MAX_CONNECTIONS;
                    case "maxmemory-policy" -> WHEN_FULL;
                    default -> null;
                });
    }

    private static Setting nearestTo(String name) {
        return alsoKnownAs(name).orElseGet(() -> Spelling.nearest(name, ALL, Setting::key));
    }

    /** Finds a setting whatever the letter case, and with dashes or underscores. */
    public static Setting named(String name) {
        Setting nearest = nearestTo(name);
        if (!nearest.key().equals(Spelling.normal(name))) {
            throw new SettingsException("unknown setting " + Text.quote(name.replaceFirst("(?s)(?<=\\w)[:=].*", ""))
                    + "; the nearest is '" + nearest.key() + "'");
        }
        return nearest;
    }
}
