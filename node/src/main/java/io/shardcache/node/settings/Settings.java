package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Ticker;
import io.shardcache.client.link.LinkOptions;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A node's settings, checked against each other. */
public final class Settings {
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
    public final @Nullable Secret secret;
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

    public final @Nullable NodeList migrateTo;
    public final @Nullable Path pidFile;
    public final @Nullable HttpSettings http;
    public final @Nullable JunoSettings juno;
    public final TlsSettings tls;

    /** What the operator should know of these settings, a line each. */
    public final List<String> warnings = new ArrayList<>();

    final StockSettings stock;

    private final Map<Setting, SettingValue> given;

    Settings(Map<Setting, SettingValue> given, StockSettings stock) {
        this.given = given;
        this.stock = stock;
        warnings.addAll(stock.notices);
        migrateTo = optional(Setting.MIGRATE_TO, NodeList::parse).orElse(null);
        refuseIf(!given.containsKey(Setting.NODES), Setting.MIGRATE_TO, "needs --nodes");
        Placement placement = Placement.of(this, migrateTo);
        me = placement.me();
        nodes = placement.nodes();
        join = placement.join();
        dataDirectory = optional(Setting.DATA_DIR, Settings::path).orElse(null);
        storage = StorageSettings.of(this);
        if (me.port() == 0 && (!join.isEmpty() || dataDirectory != null || !storage.isInMemory())) {
            throw requireNonNull(given.get(Setting.ME))
                    .wrong("a node of a cluster, or with a storage, needs a fixed port");
        }
        replica = new ReplicaOptions(
                value(Setting.FAILURE_TIMEOUT, Settings::failureTimeout),
                value(Setting.BACKLOG_SIZE, text -> Quantities.size(text, 1 << 20, MAX_MEMORY_BYTES)));
        usesHazelcast = choice(Setting.HAZELCAST, Switch.class) == Switch.ON;
        holdsMigrations = choice(Setting.MIGRATION_END, Ending.class) == Ending.MANUAL;
        listen = optional(Setting.LISTEN, Settings::boundAddress).orElse(me);
        secret = readSecret();
        workers = optional(Setting.WORKERS, text -> Quantities.count(text, MAX_WORKERS))
                .orElse(Math.min(MAX_WORKERS, Runtime.getRuntime().availableProcessors()));
        maxMemoryBytes =
                value(Setting.MAX_MEMORY, text -> Quantities.size(text, MemoryStore.MIN_LIMIT_BYTES, MAX_MEMORY_BYTES));
        whenFull = choice(Setting.WHEN_FULL, WhenFull.class);
        limits = new Limits(
                value(Setting.MAX_VALUE_SIZE, text -> (int) Quantities.size(text, 1024, Limits.VALUE_BYTES_CEILING)));
        bufferBytes = optional(Setting.BUFFER_MEMORY, text -> Quantities.size(text, 1 << 20, MAX_MEMORY_BYTES))
                .orElse(Math.min(DEFAULT_BUFFER_BYTES, Runtime.getRuntime().maxMemory() / 8));
        maxConnections = value(Setting.MAX_CONNECTIONS, text -> Quantities.count(text, 1 << 24));
        timeout = value(Setting.TIMEOUT, Quantities::time);
        stallTimeout = value(Setting.STALL_TIMEOUT, Quantities::time);
        version2 = choice(Setting.V2_RECORDS, Version2.class);
        transport = choice(Setting.TRANSPORT, Transport.class);
        logLevel = choice(Setting.LOG_LEVEL, LogLevel.class);
        pidFile = optional(Setting.PID_FILE, Settings::path).orElse(null);
        http = HttpSettings.of(this);
        juno = JunoSettings.of(this);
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
                || (given.containsKey(Setting.NODES) && me.port() != 0)
                || dataDirectory != null
                || !storage.isInMemory();
    }

    /** How this node calls the others. */
    public LinkOptions linkOptions(Duration maxWait, Duration maxBackoff, Ticker ticker) {
        return new LinkOptions(secret, tls.links, Dialect.NATIVE, true, maxWait, maxBackoff, ticker);
    }

    /** Whether the shardcached script waits to hear that the node has started. */
    public boolean isDaemon() {
        return stock.isDaemon;
    }

    @Nullable
    SettingValue given(Setting setting) {
        return given.get(setting);
    }

    /** Empty if the door is off. */
    Optional<Address> doorAddress(Setting door) {
        return Optional.ofNullable(given.get(door))
                .filter(text -> !Spelling.usual(text.text()).equals("off"))
                .map(text -> text.parse(address -> {
                    checkArgument(address.matches("(.*:)?[0-9]+"), "%s is not HOST:PORT", Text.quote(address));
                    return boundAddress(address);
                }));
    }

    /** Only if the setting is given. */
    void refuseIf(boolean isWrong, Setting setting, String reason) {
        SettingValue text = given.get(setting);
        if (isWrong && text != null) {
            throw text.wrong(reason);
        }
    }

    /** Of two settings that exclude each other, whether the first is given and comes from the stronger source. */
    boolean overrides(Setting one, Setting other) {
        SettingValue first = given.get(one);
        SettingValue second = given.get(other);
        if (first != null && second != null && first.layer() == second.layer()) {
            throw first.wrong("cannot be used together with " + second.origin());
        }
        return first != null && (second == null || first.layer().compareTo(second.layer()) > 0);
    }

    /** A star for the host, or a port alone, stands for every interface. */
    private static Address boundAddress(String text) {
        return Address.parse(text.replaceFirst("^(\\*?:)?(?=[0-9]+$)", "0.0.0.0:"));
    }

    static Path path(String text) {
        return Path.of(notEmpty(text));
    }

    static String notEmpty(String text) {
        checkArgument(!text.isEmpty(), "is empty");
        return text;
    }

    private static Duration failureTimeout(String text) {
        Duration time = Quantities.time(text);
        checkArgument(
                time.toMillis() >= 200 && time.toMinutes() <= 10, "%s is not between 200ms and 10m", Text.quote(text));
        return time;
    }

    private @Nullable Secret readSecret() {
        String text = secretText();
        if (text != null && text.getBytes(UTF_8).length > Secret.KEY_BYTES) {
            warnings.add("The secret is longer than " + Secret.KEY_BYTES + " bytes, and the rest of it is unused");
        }
        if (text != null && text.matches("\\$[A-Z_]+")) {
            warnings.add(
                    "The secret looks like a variable's name, and is used as it is; a settings file expands only ${NAME}");
        }
        return Secret.of(text);
    }

    private @Nullable String secretText() {
        SettingValue text = given.get(Setting.SECRET);
        if (overrides(Setting.SECRET_FILE, Setting.SECRET)) {
            return value(Setting.SECRET_FILE, path -> TextFiles.readSecret(Path.of(path)));
        }
        if (text != null && text.text().isEmpty()) {
            throw text.wrong("is empty; leave it out to run without a secret");
        }
        return text == null ? null : text.text();
    }

    <T> Optional<T> optional(Setting setting, Function<String, T> parser) {
        return Optional.ofNullable(given.get(setting)).map(text -> text.parse(parser));
    }

    <T> T value(Setting setting, Function<String, T> parser) {
        return optional(setting, parser).orElseGet(() -> parser.apply(requireNonNull(setting.defaultText)));
    }

    <E extends Enum<E>> E choice(Setting setting, Class<E> type) {
        return value(setting, text -> Quantities.choice(text, type));
    }
}
