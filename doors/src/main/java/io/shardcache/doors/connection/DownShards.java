package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.engine.Peers;
import io.shardcache.engine.Router;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The shards that one connection has found to be down. Its queued requests for them fail at once, or their time-outs would
 * add up. A busy client's queue never ends, so a probe that no request waits for finds out when a shard is back.
 */
final class DownShards {
    private static final long PROBE_INTERVAL_NANOS = MILLISECONDS.toNanos(50);

    private static final class Outage {
        final String shard;
        final Reply.Failure failure;
        final Command.Keyed probe;
        final int hops;
        long probedAt;
        boolean isProbing;

        Outage(String shard, Reply.Failure failure, byte[] key, int hops, long now) {
            this.shard = shard;
            this.failure = failure;
            this.hops = hops;
            probe = BasicCommands.onKey(Opcode.EXISTS, key);
            probedAt = now;
        }
    }

    private final Router router;
    private final Map<String, Outage> outages = new HashMap<>();

    DownShards(Router router) {
        this.router = router;
    }

    /** The key and the hops are those of the request that has failed. */
    void add(String shard, Reply.Failure failure, byte[] key, int hops, long now) {
        outages.computeIfAbsent(shard, unused -> new Outage(shard, failure, key, hops, now));
    }

    boolean isEmpty() {
        return outages.isEmpty();
    }

    void clear() {
        outages.clear();
    }

    /** Null unless the key's shard is down. */
    @Nullable
    Reply failureFor(byte[] key) {
        Outage outage = outages.get(router.shardOf(key));
        return outage == null ? null : outage.failure;
    }

    /** Call this often. */
    void probe(long now) {
        for (Outage outage : List.copyOf(outages.values())) {
            if (!outage.isProbing && now - outage.probedAt >= PROBE_INTERVAL_NANOS) {
                outage.isProbing = true;
                outage.probedAt = now;
                router.execute(outage.probe, outage.hops, Peers.SMALL_BYTES, reply -> probed(outage, reply));
            }
        }
    }

    private void probed(Outage outage, Reply reply) {
        outage.isProbing = false;
        boolean isDown =
                reply instanceof Reply.Failure failure && failure.code().isAboutTheNode();
        // After a migration, the probe's key may no longer say anything about this shard.
        if (!isDown || !router.shardOf(outage.probe.key()).equals(outage.shard)) {
            outages.remove(outage.shard, outage);
        }
    }
}
