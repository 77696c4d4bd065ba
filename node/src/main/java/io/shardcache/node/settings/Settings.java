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

    /** How much is logged. */
    public enum LogLevel {
        DEBUG,
        INFO,
        WARN,
        ERROR
    }

    public final NodeList nodes;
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
        NodeList listed = optional(Setting.NODES, NodeList::parseForClient).orElse(null);
        me = listed == null ? optional(Setting.ME, Address::parse).orElse(ALONE) : findMe(listed);
        nodes = listed == null ? NodeList.single(me) : listed;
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

    private void refuseWhatIsNotBuilt() {
        for (Setting setting : List.of(Setting.JOIN, Setting.MIGRATION_END, Setting.HTTP, Setting.JUNO)) {
            Given unwanted = given.get(setting);
            if (unwanted != null) {
                throw unwanted.wrong("not available in this version");
            }
        }
        value(Setting.STORAGE, text -> {
            checkArgument(
                    text.equalsIgnoreCase("mem"), "%s is not available in this version; only mem is", Text.quote(text));
            return text;
        });
    }

    private Address findMe(NodeList listed) {
        Given list = requireNonNull(given.get(Setting.NODES));
        if (listed.addresses().size() > listed.shards().size()) {
            throw list.wrong("replicas (several addresses for one label) are not available in this version");
        }
        if (!given.containsKey(Setting.ME) && listed.addresses().size() > 1) {
            throw list.wrong("has several nodes; say which one this is with --me");
        }
        return optional(Setting.ME, text -> addressIn(listed, text))
                .orElse(listed.addresses().get(0));
    }

    private static Address addressIn(NodeList listed, String me) {
        Shard labelled = listed.shardLabelled(me).orElse(null);
        Address address =
                labelled == null ? Address.parse(me) : labelled.replicas().get(0);
        checkArgument(
                listed.shardAt(address).isPresent(), "%s is not a label or an address in %s", Text.quote(me), listed);
        return address;
    }

    private @Nullable String secretText() {
        Given text = given.get(Setting.SECRET);
        Given file = given.get(Setting.SECRET_FILE);
        if (text != null && file != null && text.layer() == file.layer()) {
            throw file.wrong("cannot be used together with " + text.origin());
        }
        if (file != null && (text == null || file.layer().compareTo(text.layer()) > 0)) {
            return file.parse(path -> TextFiles.readSecret(Path.of(path)));
        }
        if (text != null && text.text().isEmpty()) {
            throw text.wrong("is empty; leave it out to run without a secret");
        }
        return text == null ? null : text.text();
    }

    private <T> Optional<T> optional(Setting setting, Function<String, T> parser) {
        return Optional.ofNullable(given.get(setting)).map(text -> text.parse(parser));
    }

    private <T> T value(Setting setting, Function<String, T> parser) {
        return optional(setting, parser).orElseGet(() -> parser.apply(requireNonNull(setting.defaultText)));
    }

    private <E extends Enum<E>> E choice(Setting setting, Class<E> type) {
        return value(setting, text -> Quantities.choice(text, type));
    }
}
