package io.shardcache.node.settings;

import com.google.common.base.Splitter;
import java.util.List;

/** The settings of shardcached, the C daemon: where its file has each, and its flags. */
public enum StockSetting {
    ME("shardcached", "me", "-m", "LABEL"),
    STORAGE_TYPE("shardcached", "storage_type", "-t --type", "mem|fs"),
    STORAGE_OPTIONS("shardcached", "storage_options", "-o --options", "OPTIONS"),
    NO_STORAGE("", "", "-N --nostorage", ""),
    NO_HTTP("shardcached", "nohttp", "-H --nohttp", ""),
    LOG_LEVEL("shardcached", "loglevel", "", ""),
    VERBOSE("", "", "-v --verbose", ""),
    PID_FILE("shardcached", "pidfile", "-p --pidfile", "FILE"),
    STATS_INTERVAL("shardcached", "stats_interval", "-i --stats_interval", "SECONDS"),
    DAEMON("shardcached", "daemon", "", ""),
    FOREGROUND("", "", "-f --foreground", ""),
    USER("shardcached", "user", "-u --user", "NAME"),
    PLUGINS_DIR("shardcached", "plugins_dir", "-d --plugins_directory", "DIR"),
    MIGRATE("", "", "-x --migrate", "LIST"),
    NODES("nodes", "", "-n", "LIST"),
    SECRET("shardcache", "secret", "-S", "TEXT"),
    CACHE_SIZE("shardcache", "cache_size", "-s --size", "BYTES"),
    WORKERS("shardcache", "num_workers", "-w", "N"),
    TCP_TIMEOUT("shardcache", "tcp_timeout", "-T --tcp_timeout", "MS"),
    EXPIRE_TIME("shardcache", "expire_time", "-E --expire_time", "SECONDS"),
    PIPELINING_MAX("shardcache", "pipelining_max", "-P", "N"),
    CONN_EXPIRE_TIME("shardcache", "conn_expire_time", "-e --conn_expire_time", "SECONDS"),
    LAZY_EXPIRATION("shardcache", "lazy_expiration", "-L --lazy_expiration", ""),
    FORCE_CACHING("shardcache", "force_caching", "-F", ""),
    EVICT_ON_DELETE("shardcache", "evict_on_delete", "", ""),
    PERSISTENT_CONNECTIONS("shardcache", "use_persistent_connections", "", ""),
    ARC_MODE("shardcache", "arc_mode", "-M --arc_mode_loose", ""),
    IOMUX_LOW("shardcache", "iomux_run_timeout_low", "-r --mux_timeout_low", "MICROS"),
    IOMUX_HIGH("shardcache", "iomux_run_timeout_high", "-R --mux_timeout_high", "MICROS"),
    LISTEN("http", "listen", "-l", "HOST:PORT"),
    BASE_PATH("http", "basepath", "-b --basepath", "PATH"),
    ADMIN_PATH("http", "baseadminpath", "-B --baseadminpath", "PATH"),
    ACL_DEFAULT("http", "acl_default", "", ""),
    ACCESS_LOG("http", "access_log", "-a --access_log", "FILE"),
    HTTP_WORKERS("http", "num_workers", "-W", "N"),
    SSL_CERT("http", "ssl_cert", "", ""),
    MIME_TYPES("mime-types", "", "", ""),
    ACL("acl", "", "", "");

    /** Empty for a setting that is only a flag. */
    final String section;

    /** Empty for a setting that is a whole section. */
    final String key;

    /** Empty for a flag that takes no value. */
    public final String valueLabel;

    private final String flags;

    StockSetting(String section, String key, String flags, String valueLabel) {
        this.section = section;
        this.key = key;
        this.flags = flags;
        this.valueLabel = valueLabel;
    }

    /** The short one first. */
    public List<String> flags() {
        return Splitter.on(' ').omitEmptyStrings().splitToList(flags);
    }
}
