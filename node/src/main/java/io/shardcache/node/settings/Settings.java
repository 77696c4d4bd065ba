package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.Limits;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A node's settings, checked against each other. */
public final class Settings {
    public static final int MAX_WORKERS = 256;
    public static final long MAX_MEMORY_BYTES = 1L << 40;

    private static final Address ALONE = new Address("127.0.0.1", Address.DEFAULT_PORT);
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

    public final @Nullable Address join;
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

    private final Map<Setting, Given> given;

    Settings(Map<Setting, Given> given) {
        this.given = given;
        refuseWhatIsNotBuilt();
        NodeList listed = joins()
                ? null
                : optional(Setting.NODES, NodeList::parseForClient).orElse(null);
        me = listed == null ? optional(Setting.ME, Address::parse).orElse(ALONE) : findMe(listed);
        join = joins() ? optional(Setting.JOIN, Address::parse).orElse(null) : null;
        nodes = listed == null && join == null ? NodeList.single(me) : listed;
        dataDirectory = optional(Setting.DATA_DIR, Settings::directory).orElse(null);
        storage = StorageSettings.of(this);
        if (me.port() == 0 && (join != null || dataDirectory != null || !storage.isInMemory())) {
            throw requireNonNull(given.get(Setting.ME))
                    .wrong("a node of a cluster, or with a storage, needs a fixed port");
        }
        replica = new ReplicaOptions(
                value(Setting.FAILURE_TIMEOUT, Settings::failureTimeout),
                value(Setting.BACKLOG_SIZE, text -> Quantities.size(text, 1 << 20, MAX_MEMORY_BYTES)));
        usesHazelcast = choice(Setting.HAZELCAST, Switch.class) == Switch.ON;
        holdsMigrations = choice(Setting.MIGRATION_END, Ending.class) == Ending.MANUAL;
        listen = optional(Setting.LISTEN, Address::parse).orElse(me);
        secret = Secret.of(secretText());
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
    }

    /** A node with no node list, data directory or storage keeps no map, and cannot be joined. */
    public boolean isClustered() {
        return nodes == null
                || (given.containsKey(Setting.NODES) && me.port() != 0)
                || dataDirectory != null
                || !storage.isInMemory();
    }

    /** Only if the setting is given. */
    void refuseIf(boolean isWrong, Setting setting, String reason) {
        Given text = given.get(setting);
        if (isWrong && text != null) {
            throw text.wrong(reason);
        }
    }

    private boolean joins() {
        return overrides(Setting.JOIN, Setting.NODES);
    }

    /** Of two settings that exclude each other, whether the first is given and comes from the stronger source. */
    private boolean overrides(Setting one, Setting other) {
        Given first = given.get(one);
        Given second = given.get(other);
        if (first != null && second != null && first.layer() == second.layer()) {
            throw first.wrong("cannot be used together with " + second.origin());
        }
        return first != null && (second == null || first.layer().compareTo(second.layer()) > 0);
    }

    private static Path directory(String text) {
        checkArgument(!text.isEmpty(), "is empty");
        return Path.of(text);
    }

    private static Duration failureTimeout(String text) {
        Duration time = Quantities.time(text);
        checkArgument(
                time.toMillis() >= 200 && time.toMinutes() <= 10, "%s is not between 200ms and 10m", Text.quote(text));
        return time;
    }

    private void refuseWhatIsNotBuilt() {
        for (Setting setting : List.of(Setting.HTTP, Setting.JUNO)) {
            Given unwanted = given.get(setting);
            if (unwanted != null) {
                throw unwanted.wrong("not available in this version");
            }
        }
    }

    private Address findMe(NodeList listed) {
        Given list = requireNonNull(given.get(Setting.NODES));
        if (!given.containsKey(Setting.ME) && listed.addresses().size() > 1) {
            throw list.wrong("has several nodes; say which one this is with --me");
        }
        return optional(Setting.ME, text -> addressIn(listed, text))
                .orElse(listed.addresses().get(0));
    }

    private static Address addressIn(NodeList listed, String me) {
        Shard labelled = listed.shardLabelled(me).orElse(null);
        checkArgument(
                labelled == null || labelled.replicas().size() == 1,
                "%s has several replicas; give this one's HOST:PORT",
                Text.quote(me));
        Address address =
                labelled == null ? Address.parse(me) : labelled.replicas().get(0);
        checkArgument(
                listed.shardAt(address).isPresent(), "%s is not a label or an address in %s", Text.quote(me), listed);
        return address;
    }

    private @Nullable String secretText() {
        Given text = given.get(Setting.SECRET);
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
