package io.shardcache.node.testing;

import static org.awaitility.Awaitility.await;

import com.google.common.base.Ticker;
import com.google.common.collect.Iterables;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.runtime.NodeRuntime;
import io.shardcache.node.settings.Given;
import io.shardcache.node.settings.Setting;
import io.shardcache.node.settings.SettingsSources;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.Signing;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Real nodes of one replicated shard, and spares, in this JVM and on real time. Nodes go by number. */
public final class ReplicatedCluster implements AutoCloseable {
    public static final Duration PATIENCE = Duration.ofSeconds(60);
    public static final String SECRET = "topsecret";

    private final Path directory;
    private final int replicas;
    private final List<String> addresses =
            Stream.generate(Ports::freeAddress).limit(6).toList();
    private final Map<Integer, NodeRuntime> running = new ConcurrentHashMap<>();
    private final Map<Setting, String> settings = new EnumMap<>(Map.of(
            Setting.SECRET,
            SECRET,
            Setting.WORKERS,
            "2",
            Setting.HAZELCAST,
            "off",
            Setting.TIMEOUT,
            "20s",
            Setting.MAX_MEMORY,
            "256m"));
    private final List<ShardcacheClient> clients = new ArrayList<>();

    public ReplicatedCluster(Path directory, int replicas) {
        this.directory = directory;
        this.replicas = replicas;
    }

    /** For the nodes that are started from now on. */
    public ReplicatedCluster with(Setting setting, String value) {
        settings.put(setting, value);
        return this;
    }

    public String address(int node) {
        return addresses.get(node);
    }

    public String nodeList() {
        return "a:" + String.join(";", addresses.subList(0, replicas));
    }

    /** Numbers past the replicas are spares, which join through a name for node 0. */
    public void launch(int node) throws IOException {
        Map<Setting, String> own = new EnumMap<>(settings);
        own.put(Setting.ME, address(node));
        own.put(Setting.DATA_DIR, directory.resolve("node" + node).toString());
        own.put(
                node < replicas ? Setting.NODES : Setting.JOIN,
                node < replicas ? nodeList() : address(0).replace("127.0.0.1", "localhost"));
        Map<Setting, Given> flags = new EnumMap<>(Setting.class);
        own.forEach((setting, text) -> flags.put(setting, new Given(text, setting.key(), Given.Layer.FLAG)));
        running.put(
                node,
                NodeRuntime.start(
                        SettingsSources.load(null, Map.of(), flags), InstantSource.system(), Ticker.systemTicker()));
    }

    public ReplicatedCluster start(int... nodes) throws IOException {
        for (int node : nodes) {
            launch(node);
        }
        await().atMost(PATIENCE)
                .until(() -> Arrays.stream(nodes)
                        .allMatch(node -> stat(node, "ready").equals("1")));
        return this;
    }

    public void stop(int node) {
        running.remove(node).stop();
    }

    public void crash(int node) throws IOException {
        running.remove(node).halt();
    }

    public int withRole(String role) {
        return await().atMost(PATIENCE)
                .until(
                        () -> running.keySet().stream()
                                .filter(node -> stat(node, "role").equals(role))
                                .findFirst(),
                        Optional::isPresent)
                .orElseThrow();
    }

    public RawConnection connect(int node, Dialect dialect) throws IOException {
        return new RawConnection(address(node), dialect, Signing.SIMPLE, SECRET);
    }

    public String stat(int node, String name) {
        try (RawConnection connection = connect(node, Dialect.V1)) {
            return StatsText.parse(((Reply.Blob) connection.call(new Command.Plain(Opcode.STATS))).bytes())
                    .get(name);
        } catch (IOException | FrameException e) {
            throw new AssertionError(e);
        }
    }

    public ShardcacheClient client(String nodes) {
        clients.add(
                ShardcacheClient.builder(nodes).secret(SECRET).timeout(PATIENCE).build());
        return Iterables.getLast(clients);
    }

    @Override
    public void close() throws IOException {
        clients.forEach(ShardcacheClient::close);
        for (NodeRuntime node : running.values()) {
            node.halt();
        }
    }
}
