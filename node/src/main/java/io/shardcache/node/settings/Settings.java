package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Ticker;
import io.shardcache.doors.Door;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.http.HttpDoor;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.doors.shardcache.Keyring;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.link.LinkOptions;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A node's settings, checked against each other. */
public final class Settings extends SettingValues {
    public static final int MAX_WORKERS = 256;
    public static final long MAX_MEMORY_BYTES = 1L << 40;

    private static final long DEFAULT_BUFFER_BYTES = 256 << 20;

    /** The socket interface. */
    public enum Transport {
        AUTO,
        IO_URING,
        EPOLL,
        NIO
    }

    private enum Switch {
        ON,
        OFF
    }

    private enum Ending {
        AUTO,
        MANUAL
    }

    /** How much is logged. */
    public enum LogLevel {
        DEBUG,
        INFO,
        WARN,
        ERROR
    }

    /** Null for a node that joins. */
    public final @Nullable NodeList nodes;

    /** The nodes through which it joins; empty if it has a list. */
    public final List<Address> join;

    public final @Nullable Path dataDirectory;
    public final StorageSettings storage;
    public final ReplicaOptions replica;
    public final boolean usesHazelcast;
    public final boolean holdsMigrations;
    /** Port 0, for a node that is alone, stands for any free port. */
    public final Address me;

    public final Address listen;
    public final Keyring keyring;
    public final int workers;
    public final long maxMemoryBytes;
    public final WhenFull whenFull;
    public final Limits limits;
    public final long bufferBytes;
    public final int maxConnections;
    public final Duration timeout;
    public final Duration stallTimeout;
    public final Version2 version2;
    public final Transport transport;
    public final LogLevel logLevel;

    /** Null leaves it to whoever starts the node. */
    public final @Nullable Boolean warmsUp;

    public final @Nullable NodeList migrateTo;
    public final @Nullable Path pidFile;
    /** The doors that are open, by name. The first is the node's own. */
    public final Map<String, Door> doors = new LinkedHashMap<>();

    public final TlsSettings tls;

    public final boolean runsScripts;

    /** What the operator should know of these settings, a line each. */
    public final List<String> warnings = new ArrayList<>();

    final StockSettings stock;

    Settings(Map<Setting, SettingValue> given, StockSettings stock) {
        super(given);
        this.stock = stock;
        warnings.addAll(stock.notices);
        migrateTo = optional(NodeSetting.MIGRATE_TO, NodeList::parse).orElse(null);
        refuseIf(!given.containsKey(NodeSetting.NODES), NodeSetting.MIGRATE_TO, "needs --nodes");
        Placement placement = Placement.of(this, migrateTo);
        me = placement.me();
        nodes = placement.nodes();
        join = placement.join();
        dataDirectory = optional(NodeSetting.DATA_DIR, SettingValues::path).orElse(null);
        storage = StorageSettings.of(this);
        if (me.port() == 0 && (!join.isEmpty() || dataDirectory != null || !storage.isInMemory())) {
            throw requireNonNull(given.get(NodeSetting.ME))
                    .wrong("a node of a cluster, or with a storage, needs a fixed port");
        }
        replica = readReplica();
        usesHazelcast = choice(NodeSetting.HAZELCAST, Switch.class) == Switch.ON;
        holdsMigrations = choice(NodeSetting.MIGRATION_END, Ending.class) == Ending.MANUAL;
        listen = optional(NodeSetting.LISTEN, SettingValues::boundAddress).orElse(me);
        keyring = new Keyring(this);
        warnings.addAll(keyring.warnings);
        workers = optional(NodeSetting.WORKERS, text -> Quantities.count(text, MAX_WORKERS))
                .orElse(Math.min(MAX_WORKERS, Runtime.getRuntime().availableProcessors()));

        whenFull = choice(NodeSetting.WHEN_FULL, WhenFull.class);
        limits = new Limits(value(
                NodeSetting.MAX_VALUE_SIZE, text -> (int) Quantities.size(text, 1024, Limits.VALUE_BYTES_CEILING)));
        bufferBytes = optional(NodeSetting.BUFFER_MEMORY, text -> Quantities.size(text, 1 << 20, MAX_MEMORY_BYTES))
                .orElse(Math.min(DEFAULT_BUFFER_BYTES, Runtime.getRuntime().maxMemory() / 8));
        maxMemoryBytes = value(NodeSetting.MAX_MEMORY, this::readMaxMemory);
        maxConnections = value(NodeSetting.MAX_CONNECTIONS, text -> Quantities.count(text, 1 << 24));
        timeout = value(NodeSetting.TIMEOUT, Quantities::time);
        stallTimeout = value(NodeSetting.STALL_TIMEOUT, Quantities::time);
        version2 = choice(NodeSetting.V2_RECORDS, Version2.class);
        transport = choice(NodeSetting.TRANSPORT, Transport.class);
        logLevel = choice(NodeSetting.LOG_LEVEL, LogLevel.class);
        warmsUp = given(NodeSetting.WARM_UP) == null ? null : choice(NodeSetting.WARM_UP, Switch.class) == Switch.ON;
        pidFile = optional(NodeSetting.PID_FILE, SettingValues::path).orElse(null);
        doors.put(ShardcacheDoor.NAME, new ShardcacheDoor(listen, keyring, version2));
        for (DoorType type : Doors.OPTIONAL) {
            type.configurer().configure(this, limits).ifPresent(door -> doors.put(type.name(), door));
        }
        runsScripts = RedisSettings.runsScripts(this);
        tls = new TlsSettings(this);
        if (isClustered() && replica.failureTimeout().compareTo(timeout) >= 0) {
            warnings.add(
                    "failure-timeout is not below timeout, so requests fail during a failover and do not wait for its end");
        }
        warnings.addAll(Exposure.check(this));
    }

    /** A node with no node list, data directory or storage keeps no map, and cannot be joined. */
    public boolean isClustered() {
        return nodes == null
                || (given(NodeSetting.NODES) != null && me.port() != 0)
                || dataDirectory != null
                || !storage.isInMemory();
    }

    /** Null if the HTTP door is closed. */
    public @Nullable HttpSettings http() {
        return doors.get(HttpDoor.TYPE.name()) instanceof HttpDoor door ? door.settings() : null;
    }

    /** How this node calls the others. */
    public LinkOptions linkOptions(Duration maxWait, Duration maxBackoff, Ticker ticker) {
        return new LinkOptions(
                keyring.ofNodes,
                tls.callsWithTls() ? tls::context : null,
                Dialect.NATIVE,
                true,
                maxWait,
                maxBackoff,
                ticker);
    }

    /** Whether the shardcached script waits to hear that the node has started. */
    public boolean isDaemon() {
        return stock.isDaemon;
    }

    private ReplicaOptions readReplica() {
        long backlog = value(NodeSetting.BACKLOG_SIZE, text -> Quantities.size(text, 1 << 20, MAX_MEMORY_BYTES));
        ReplicaOptions options = timeOrAuto(
                        NodeSetting.FAILURE_TIMEOUT, Duration.ofMillis(200), Duration.ofMinutes(10), "10m")
                .map(timeout -> new ReplicaOptions(timeout, backlog))
                .orElseGet(() -> ReplicaOptions.defaults(backlog));
        return timeOrAuto(NodeSetting.LEASE, Duration.ofMillis(50), options.failureTimeout(), "failure-timeout")
                .map(options::withLease)
                .orElse(options);
    }

    private Optional<Duration> timeOrAuto(Setting setting, Duration least, Duration most, String nameOfMost) {
        return value(setting, text -> {
            if (text.equalsIgnoreCase("auto")) {
                return Optional.empty();
            }
            Duration time = Quantities.time(text);
            checkArgument(
                    time.compareTo(least) >= 0 && time.compareTo(most) <= 0,
                    "%s is not between %sms and %s",
                    Text.quote(text),
                    least.toMillis(),
                    nameOfMost);
            return Optional.of(time);
        });
    }

    private long readMaxMemory(String text) {
        if (!text.equalsIgnoreCase("auto")) {
            return Quantities.size(text, MemoryStore.MIN_LIMIT_BYTES, MAX_MEMORY_BYTES);
        }
        long limit = ContainerLimit.bytes(Path.of("/"));
        return limit > MAX_MEMORY_BYTES
                ? readMaxMemory(requireNonNull(NodeSetting.MAX_MEMORY.defaultText()))
                : Footprint.of(this).automaticMaxMemory(limit, bufferBytes);
    }
}
