package io.shardcache.node;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ticker;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.node.runtime.NodeRuntime;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.SettingsSources;
import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A node's settings. They are those of {@code shardcache serve}, and beat the environment and the file. Not thread-safe. */
public final class NodeBuilder {
    private final Map<Setting, SettingValue> given = new LinkedHashMap<>();
    private Map<String, String> environment = Map.of();
    private @Nullable Path file;
    private InstantSource clock = InstantSource.system();

    NodeBuilder() {}

    /**
     * Any setting by its name, as in {@code set("when-full", "reject")}. The application owns the process and its
     * logging, so {@code pid-file} and {@code log-level} have no effect.
     *
     * @throws IllegalArgumentException if there is no such setting
     */
    public NodeBuilder set(String name, String value) {
        Setting setting = NodeSetting.named(name);
        given.put(setting, new SettingValue(requireNonNull(value), setting.key(), SettingValue.Layer.FLAG));
        return this;
    }

    /** The cluster, as {@code label:host:port,...}. */
    public NodeBuilder nodes(String list) {
        return set(NodeSetting.NODES.key(), list);
    }

    /** This node's label or {@code host:port}. A node on its own may give port 0 for any free port. */
    public NodeBuilder me(String labelOrAddress) {
        return set(NodeSetting.ME.key(), labelOrAddress);
    }

    public NodeBuilder secret(String secret) {
        return set(NodeSetting.SECRET.key(), secret);
    }

    /** The off-heap memory for entries. It must fit the JVM's {@code -XX:MaxDirectMemorySize}. */
    public NodeBuilder maxMemory(long bytes) {
        return set(NodeSetting.MAX_MEMORY.key(), Long.toString(bytes));
    }

    /** Reads settings from a YAML file too. */
    public NodeBuilder configFile(Path file) {
        this.file = requireNonNull(file);
        return this;
    }

    /** Reads settings from these {@code SHC_} variables too, and takes any {@code ${NAME}} of the file from them. By default the environment is ignored. */
    public NodeBuilder environment(Map<String, String> variables) {
        environment = Map.copyOf(variables);
        return this;
    }

    /** The clock by which entries expire. */
    public NodeBuilder clock(InstantSource clock) {
        this.clock = requireNonNull(clock);
        return this;
    }

    /**
     * Starts the node, and returns once it takes requests.
     *
     * @throws IllegalArgumentException if a setting is wrong
     * @throws IOException if the node cannot listen on its address, or cannot open its storage
     */
    public ShardcacheNode start() throws IOException {
        return new ShardcacheNode(
                NodeRuntime.start(SettingsSources.load(file, environment, given), clock, Ticker.systemTicker()));
    }
}
