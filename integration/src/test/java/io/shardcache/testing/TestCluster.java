package io.shardcache.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.HashBasedTable;
import com.google.common.collect.Table;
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
import io.shardcache.protocol.ring.Ring;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Real nodes in this JVM, on one test time. It closes all that it has opened. */
public final class TestCluster implements AutoCloseable {
    public final TestTime time = new TestTime();

    private final Map<String, String> addresses = new LinkedHashMap<>();
    private final Map<String, NodeRuntime> running = new HashMap<>();
    private final Map<Setting, SettingValue> settings = new LinkedHashMap<>();
    private final Deque<AutoCloseable> opened = new ArrayDeque<>();
    private final Ring ring;
    private final Table<String, Setting, String> doors = HashBasedTable.create();
    private String secret;

    public TestCluster(String... labels) {
        Arrays.stream(labels).forEach(label -> addresses.put(label, Ports.freeAddress()));
        ring = new Ring(List.of(labels));
        with(NodeSetting.NODES, nodeList()).with(NodeSetting.WORKERS, "2").with(NodeSetting.HAZELCAST, "off");
    }

    /** For the nodes that are started from now on. */
    public TestCluster with(Setting setting, String value) {
        settings.put(setting, new SettingValue(value, setting.key(), SettingValue.Layer.FLAG));
        secret = setting.equals(NodeSetting.SECRET) ? value : secret;
        return this;
    }

    public TestCluster start(String... labels) throws IOException {
        for (String label : labels.length == 0 ? addresses.keySet() : List.of(labels)) {
            with(NodeSetting.ME, address(label));
            Map<Setting, SettingValue> own = new LinkedHashMap<>(settings);
            doors.row(label)
                    .forEach((door, address) ->
                            own.put(door, new SettingValue(address, door.key(), SettingValue.Layer.FLAG)));
            running.put(label, NodeRuntime.start(SettingsSources.load(null, Map.of(), own), time, time));
        }
        await().pollInterval(Duration.ofMillis(5))
                .until(() -> running.values().stream().allMatch(node -> node.topology().isConfirmed));
        return this;
    }

    /** Opens the node's HTTP door when it is started. */
    public HttpCaller http(String label) {
        return new HttpCaller(door(label, HttpSettings.HTTP));
    }

    /** The same for any door. Gives its address. */
    public String door(String label, Setting door) {
        return doors.row(label).computeIfAbsent(door, unused -> Ports.freeAddress());
    }

    public void stop(String label) {
        running.remove(label).stop();
    }

    public String address(String label) {
        return addresses.get(label);
    }

    public String nodeList() {
        return addresses.entrySet().stream()
                .map(node -> node.getKey() + ":" + node.getValue())
                .collect(joining(","));
    }

    public String ownerOf(byte[] key) {
        return List.copyOf(addresses.keySet()).get(ring.ownerOf(key));
    }

    public List<String> keysOf(String label, int count) {
        return IntStream.iterate(0, number -> number + 1)
                .mapToObj(number -> "key" + number)
                .filter(key -> ownerOf(key.getBytes(UTF_8)).equals(label))
                .limit(count)
                .toList();
    }

    public String keyOf(String label) {
        return keysOf(label, 1).get(0);
    }

    public ShardcacheClient client(String nodes) {
        return closeLater(ShardcacheClient.builder(nodes)
                .secret(secret)
                .learnMap(false)
                .timeout(Duration.ofSeconds(60))
                .build());
    }

    public RawConnection connect(String label, Dialect dialect) throws IOException {
        return closeLater(
                new RawConnection(address(label), dialect, secret == null ? Signing.NONE : Signing.SIMPLE, secret));
    }

    public long stat(String label, String name) throws IOException, FrameException {
        try (RawConnection node =
                new RawConnection(address(label), Dialect.V1, secret == null ? Signing.NONE : Signing.SIMPLE, secret)) {
            return Long.parseLong(StatsText.parse(((Reply.Blob) node.call(new Command.Plain(Opcode.STATS))).bytes())
                    .get(name));
        }
    }

    public <T extends AutoCloseable> T closeLater(T resource) {
        opened.push(resource);
        return resource;
    }

    /** Also checks that closed connections have given back all their memory. */
    @Override
    public void close() throws Exception {
        try {
            while (!opened.isEmpty()) {
                opened.pop().close();
            }
            for (String label : running.keySet()) {
                time.advanceUntil(Duration.ofSeconds(5), () -> stat(label, "buffer_bytes") == 0);
            }
        } finally {
            running.values().forEach(NodeRuntime::stop);
        }
    }
}
