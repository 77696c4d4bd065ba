package io.shardcache.migration;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Migration;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.MapAccess;
import io.shardcache.replica.Replica;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Store;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One node's part in migrations: it takes orders, and does what the map asks of the shard that this node leads. */
public final class Migrator {
    private static final Logger LOG = LoggerFactory.getLogger(Migrator.class);

    private final MigrationContext context;
    private final KeyCounter keyCounter;
    private final MigrationProposer orders;
    private final Watchdog watchdog;
    private @Nullable ClusterMap map;
    private @Nullable ShardMigration shardMigration;
    private volatile Progress progress = Progress.NONE;

    /** The environment is the replica's. */
    public Migrator(Environment environment, Store store, Replica replica, ReplicaOptions options, MapAccess access) {
        context = new MigrationContext(environment, store, replica, options, access);
        keyCounter = new KeyCounter(context);
        orders = new MigrationProposer(context);
        watchdog = new Watchdog(context);
    }

    /** Whether a request is one for {@link #handle}. */
    public static boolean isFor(byte[] request) {
        return request.length > 1 && (request[1] == Block.KIND || request[1] == KeyCounter.KIND);
    }

    /** Any thread may ask. */
    public Progress progress() {
        return progress;
    }

    /** Takes each newer map, after the replica has and before any request is routed by it. */
    public void onMap(ClusterMap next) {
        ClusterMap previous = map;
        map = next;
        if (previous == null) {
            context.environment().schedule(this::tick, context.options().slowTick());
        } else {
            log(previous.migration(), next.migration());
        }
        ServingCopy serving = context.replica().serving();
        if (shardMigration != null && !shardMigration.areStill(serving, next)) {
            publish(shardMigration.progress());
            shardMigration.end();
            shardMigration = null;
        }
        if (shardMigration == null && serving != null && next.migration() != null) {
            shardMigration = new ShardMigration(context, serving, next);
        }
        if (shardMigration != null) {
            shardMigration.onMap(next);
        }
        orders.onMap(next);
    }

    /** Answers another node. A malformed request is an {@link IllegalArgumentException}. */
    public byte[] handle(byte[] request) {
        BlobReader in = new BlobReader(request);
        if (in.getByte() == KeyCounter.KIND) {
            return keyCounter.answer(in, map).toBytes();
        }
        Block block = Block.read(in);
        context.replica().stamps().inherit(block.stampTime());
        return (shardMigration == null ? BlockAck.REFUSED : shardMigration.take(block)).toBytes();
    }

    /** Answers once the map has taken the request, or within {@code maxWait}. */
    public void order(MigrationRequest request, Duration maxWait, Consumer<Reply> done) {
        orders.submit(request, maxWait, done);
    }

    /** Finds out what a migration would move, and changes nothing. */
    public void plan(NodeList to, Consumer<Reply> done) {
        orders.plan(to, done);
    }

    private void tick() {
        context.environment().schedule(this::tick, context.options().slowTick());
        ClusterMap current = requireNonNull(map);
        orders.tick();
        if (shardMigration != null) {
            shardMigration.tick();
        }
        Progress own = shardMigration == null ? null : shardMigration.progress();
        String trouble = watchdog.review(current, own == null ? "" : own.trouble());
        if (current.running() != null) {
            progress = (own == null ? Progress.NONE : own)
                    .in(requireNonNull(current.running()).id(), trouble);
        } else {
            progress = progress.in(progress.migration(), "");
        }
    }

    /** The figures of a migration stay after it is over. */
    private void publish(Progress last) {
        if (last.migration() > progress.migration()
                || (last.migration() != 0 && last.keysCopied() >= progress.keysCopied())) {
            progress = last;
        }
    }

    private static void log(@Nullable Migration before, @Nullable Migration now) {
        if (now == null) {
            return;
        }
        boolean isNew = before == null || before.id() != now.id();
        if (!now.isRunning() && (isNew || requireNonNull(before).isRunning())) {
            if (now.phase() == Migration.Phase.DONE) {
                LOG.info("The migration has ended, and the node list is {}", now.to());
            } else {
                LOG.warn("The migration was aborted: {}", now.note());
            }
        } else if (isNew) {
            LOG.info("A migration to {} has begun", now.to());
        } else if (now.round() != requireNonNull(before).round()) {
            LOG.info("The migration goes on after a setback: {}", now.note());
        }
    }
}
