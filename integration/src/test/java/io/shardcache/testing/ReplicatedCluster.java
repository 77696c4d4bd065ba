package io.shardcache.testing;

import static java.util.stream.Collectors.joining;
import static org.awaitility.Awaitility.await;

import com.google.common.base.Ticker;
import com.google.common.collect.HashBasedTable;
import com.google.common.collect.Iterables;
import com.google.common.collect.Table;
import io.shardcache.client.ClientBuilder;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.node.runtime.NodeRuntime;
import io.shardcache.node.settings.NodeSetting;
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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/** Real nodes of a cluster, and spares, in this JVM and on real time. Nodes go by number. */
public final class ReplicatedCluster implements AutoCloseable {
    public static final Duration PATIENCE = Duration.ofSeconds(60);
    public static final String SECRET = "topsecret";

    public final Layout layout = new Layout();

    private final Path directory;
    private final Table<Integer, Setting, String> doors = HashBasedTable.create();
    private String template;
    private final Map<Integer, NodeRuntime> running = new ConcurrentHashMap<>();
    private final Map<Setting, String> settings = new LinkedHashMap<>(Map.of(
            NodeSetting.SECRET,
            SECRET,
            NodeSetting.WORKERS,
            "2",
            NodeSetting.HAZELCAST,
            "off",
            NodeSetting.TIMEOUT,
            "20s",
            NodeSetting.MAX_MEMORY,
            "256m"));
    private final List<ShardcacheClient> clients = new ArrayList<>();

    /** One shard. */
    public ReplicatedCluster(Path directory, int replicas) {
        this(directory, IntStream.range(0, replicas).mapToObj(Integer::toString).collect(joining(";", "a:", "")));
    }

    /** See {@link Layout}. */
    public ReplicatedCluster(Path directory, String template) {
        this.directory = directory;
        this.template = template;
    }

    /** For the nodes that are started from now on. */
    public ReplicatedCluster startingWith(String newTemplate) {
        template = newTemplate;
        return this;
    }

    public ReplicatedCluster unsigned() {
        settings.remove(NodeSetting.SECRET);
        return this;
    }

    public Set<Integer> running() {
        return running.keySet();
    }

    /** For the nodes that are started from now on. */
    public ReplicatedCluster with(Setting setting, String value) {
        settings.put(setting, value);
        return this;
    }

    public String address(int node) {
        return layout.address(node);
    }

    /** Opens the node's HTTP door when it is started. */
    public HttpCaller http(int node) {
        return new HttpCaller(door(node, HttpSettings.HTTP));
    }

    /** The same for any door. Gives its address. */
    public String door(int node, Setting door) {
        return doors.row(node).computeIfAbsent(door, unused -> Ports.freeAddress());
    }

    public String nodeList() {
        return layout.list(template);
    }

    /** Nodes that the list lacks are spares, which join through a name for node 0. */
    public void launch(int node) throws IOException {
        Map<Setting, String> own = new LinkedHashMap<>(settings);
        own.put(NodeSetting.ME, address(node));
        own.putAll(doors.row(node));
        own.put(NodeSetting.DATA_DIR, directory.resolve("node" + node).toString());
        own.put(
                layout.isIn(template, node) ? NodeSetting.NODES : NodeSetting.JOIN,
                layout.isIn(template, node) ? nodeList() : address(0).replace("127.0.0.1", "localhost"));
        Map<Setting, SettingValue> flags = new LinkedHashMap<>();
        own.forEach(
                (setting, text) -> flags.put(setting, new SettingValue(text, setting.key(), SettingValue.Layer.FLAG)));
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

    public NodeRuntime runtime(int node) {
        return running.get(node);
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
        String secret = settings.containsKey(NodeSetting.SECRET) ? SECRET : null;
        return new RawConnection(address(node), dialect, secret == null ? Signing.NONE : Signing.SIMPLE, secret);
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
        return client(ShardcacheClient.builder(nodes));
    }

    public ShardcacheClient client(ClientBuilder builder) {
        clients.add(builder.secret(settings.get(NodeSetting.SECRET))
                .timeout(PATIENCE)
                .build());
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
