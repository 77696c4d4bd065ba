package io.shardcache.node.runtime;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Stopwatch;
import com.google.common.base.Ticker;
import com.google.common.io.Closer;
import io.shardcache.doors.connection.ConnectionLimits;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.settings.SettingsSources;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.text.Text;
import java.io.Closeable;
import java.io.IOException;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Has the JVM compile the request path before the node reports ready. It starts a second, small node in this process, with a store
 * of its own on a free loopback port, and sends that requests from a thread of its own. The real node serves meanwhile.
 */
final class WarmUp implements Closeable {
    private static final ConnectionLimits CONNECTIONS = new ConnectionLimits(32, 32);

    private static final Logger LOG = LoggerFactory.getLogger(WarmUp.class);
    private static final Duration MAX_LENGTH = Duration.ofSeconds(5);
    private static final Duration BURST = Duration.ofMillis(40);

    /** Leaves the compilers most of a core that they share with the bursts. */
    private static final Duration REST = Duration.ofMillis(60);

    private static final int QUIET_ROUNDS = 5;
    private static final long MAX_QUIET_MILLIS = 15;

    /** A node with this much real work warms up on that, and must not lose time to ours. */
    private static final long MAX_REAL_REQUESTS = 1000;

    private final Settings settings;
    private final InstantSource clock;
    private final Ticker ticker;
    private final CountDownLatch isStopped = new CountDownLatch(1);
    private volatile boolean isRunning;

    WarmUp(Settings settings, boolean isWanted, InstantSource clock, Ticker ticker) {
        this.settings = settings;
        this.clock = clock;
        this.ticker = ticker;
        isRunning = isWanted;
    }

    boolean isRunning() {
        return isRunning;
    }

    /** Takes the transport that the real node has found to work. */
    void start(String transport, LongSupplier realRequests) {
        if (isRunning) {
            Thread thread = new Thread(() -> run(transport, realRequests), "shardcache-warm-up");
            thread.setDaemon(true);
            thread.start();
        }
    }

    @Override
    public void close() {
        isStopped.countDown();
    }

    private void run(String transport, LongSupplier realRequests) {
        Stopwatch time = Stopwatch.createStarted();
        try (Closer closer = Closer.create()) {
            // Other users of the machine could reach its port, so it never has the real secret.
            String secret = settings.keyring.secret == null ? null : Long.toHexString(new SecureRandom().nextLong());
            NodeRuntime twin =
                    NodeRuntime.open(settingsOfTwin(transport, secret), clock, ticker, () -> CONNECTIONS, () -> false);
            closer.register(twin::halt);
            WarmUpLoad load = closer.register(new WarmUpLoad());
            load.connect(twin.doors(), Secret.of(secret));
            CompilationMXBean compilers = ManagementFactory.getCompilationMXBean();
            for (int quiet = 0;
                    quiet < QUIET_ROUNDS
                            && time.elapsed().compareTo(MAX_LENGTH) < 0
                            && realRequests.getAsLong() < MAX_REAL_REQUESTS; ) {
                long compiled = compilers.getTotalCompilationTime();
                load.run(BURST);
                if (isStopped.await(REST.toMillis(), MILLISECONDS)) {
                    return;
                }
                quiet = compilers.getTotalCompilationTime() - compiled <= MAX_QUIET_MILLIS ? quiet + 1 : 0;
            }
            LOG.info("Warmed up in {} ms", time.elapsed().toMillis());
        } catch (IOException | InterruptedException | RuntimeException e) {
            LOG.warn("Going on without a warm-up: {}", Text.causeOf(e));
        } finally {
            isRunning = false;
        }
    }

    /** It has what decides which code a request runs. Its store is small, so that it evicts too, and other users of the machine can make it do little. */
    private Settings settingsOfTwin(String transport, @Nullable String secret) {
        Map<Setting, String> texts = new HashMap<>(Map.of(
                NodeSetting.ME,
                "127.0.0.1:0",
                NodeSetting.WORKERS,
                "1",
                NodeSetting.MAX_MEMORY,
                "4m",
                NodeSetting.MAX_VALUE_SIZE,
                "64k",
                NodeSetting.BUFFER_MEMORY,
                "1m",
                RedisSettings.SCRIPTS,
                "off",
                NodeSetting.TRANSPORT,
                transport));
        if (secret != null) {
            texts.put(NodeSetting.SECRET, secret);
        }
        for (Setting door : List.of(RedisSettings.REDIS, MemcachedDoor.MEMCACHED, HttpSettings.HTTP)) {
            if (settings.doors.containsKey(door.key())) {
                texts.put(door, "127.0.0.1:0");
            }
        }
        Map<Setting, SettingValue> flags = new HashMap<>();
        texts.forEach(
                (setting, text) -> flags.put(setting, new SettingValue(text, setting.key(), SettingValue.Layer.FLAG)));
        return SettingsSources.load(null, Map.of(), flags);
    }
}
