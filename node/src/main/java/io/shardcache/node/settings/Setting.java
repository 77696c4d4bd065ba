package io.shardcache.node.settings;

import io.shardcache.protocol.text.Text;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Every setting of a node. One name serves as flag, as key in the file and, with SHC_ before it, as variable. */
public enum Setting {
    NODES("LIST", null, "The cluster: LABEL:HOST:PORT,... with ; between replicas. Without it, this node is alone."),
    ME("HOST:PORT|LABEL", null, "Which node of the list this is. Alone, it is 127.0.0.1:4444."),
    LISTEN("HOST:PORT", null, "Where to listen, if not on this node's own address."),
    JOIN(
            "HOST:PORT,...",
            null,
            "Join a running cluster as a spare, through any of these nodes, or a name for several."),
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
    MAX_CONNECTIONS("N", "16384", "The most clients at a time; less if ulimit -n is low."),
    TIMEOUT("TIME", "4s", "How long a request may wait for another node or for memory."),
    STALL_TIMEOUT("TIME", "30s", "How long a client may stall in mid-request, or leave replies unread."),
    FAILURE_TIMEOUT("TIME", "2s", "How long a replica may be silent before its shard goes on without it."),
    BACKLOG_SIZE("SIZE", "32m", "Recent changes kept for replicas that fall behind."),
    HAZELCAST("on|off", "on", "Whether to run a Hazelcast member, on this node's port + 10000."),
    V2_RECORDS("detect|chunked|flat", "detect", "How to read unsigned version 2 messages."),
    TRANSPORT("auto|io_uring|epoll|nio", "auto", "The socket interface."),
    LOG_LEVEL("debug|info|warn|error", "info", "What the command logs to standard error."),
    MIGRATION_END("auto|manual", "auto", "Whether a migration that is begun at this node ends by itself."),
    MIGRATE_TO("LIST", null, "Once started, begin a migration from the node list to this one."),
    PID_FILE("FILE", null, "Where the command writes its process id."),
    HTTP("HOST:PORT", null, "Serve keys, metrics and the status page over HTTP here."),
    HTTP_BASE_PATH("PATH", null, "What comes before the key in a URL."),
    HTTP_ADMIN_PATH("PATH", null, "What comes before the pages and metrics. The default is the base path."),
    HTTP_ACL("RULE", null, "REGEX = allow|deny:METHOD|*:CIDR|*. May be repeated; the last that matches wins."),
    HTTP_ACL_DEFAULT("allow|deny", "allow", "For a request that no rule matches."),
    HTTP_ACCESS_LOG("FILE", null, "Append a line for each HTTP request."),
    MIME_TYPES("EXT=TYPE,...", null, "Content types beyond the usual ones."),
    JUNO("HOST:PORT", null, "Serve the JunoDB protocol here."),
    JUNO_ALLOW("CIDR,...", null, "The only addresses that may connect to it."),
    JUNO_MAX_KEY_SIZE("SIZE", "128", "The longest Juno key."),
    JUNO_MAX_NAMESPACE_SIZE("SIZE", "64", "The longest Juno namespace."),
    JUNO_MAX_VALUE_SIZE("SIZE", "200k", "The largest Juno value."),
    JUNO_MAX_TTL("SECONDS", "259200", "The longest TTL that a Juno request may ask for."),
    JUNO_DEFAULT_TTL("SECONDS", "3600", "The TTL of a Juno record that is made without one."),
    TLS_CERT("FILE", null, "This node's PEM certificate and its chain. It turns TLS on."),
    TLS_KEY("FILE", null, "Its PEM private key, if that is in a file of its own."),
    TLS_CA("FILE", null, "The authorities that vouch for other nodes and for clients."),
    TLS(
            "all|none|DOOR,...",
            null,
            "The doors that speak TLS, of node, http and juno. With a certificate, the default is all."),
    TLS_CLIENT_AUTH("all|none|DOOR,...", "none", "The doors that require a client certificate."),
    UNSIGNED_DOORS("refuse|allow", "refuse", "Whether a door that cannot check the secret may be open to all.");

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
        return Spelling.normal(name());
    }

    /** The node list goes by the name that stock clients gave it. */
    public String variable() {
        return this == NODES ? "SHC_HOSTS" : "SHC_" + name();
    }

    boolean isPath() {
        return valueLabel.equals("FILE") || valueLabel.equals("DIR");
    }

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
        return alsoKnownAs(name).orElseGet(() -> Spelling.nearest(name, List.of(values()), Setting::key));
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
