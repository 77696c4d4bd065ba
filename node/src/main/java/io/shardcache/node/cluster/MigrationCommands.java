package io.shardcache.node.cluster;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.MapView;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.migration.MigrationRequest;
import io.shardcache.migration.Migrator;
import io.shardcache.migration.Progress;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns the migration commands into requests to the migrator, and its state into lines of STATS. */
final class MigrationCommands {
    private final Migrator migrator;
    private final Settings settings;

    /** The last migration after which all removed nodes could be stopped. A later crash does not undo that. */
    private volatile int finishedId = -1;

    MigrationCommands(Migrator migrator, Settings settings) {
        this.migrator = migrator;
        this.settings = settings;
    }

    /** Belongs to the migrator's thread. */
    void execute(Command command, Consumer<Reply> done) {
        Migration.Terms usual = Migration.Terms.DEFAULT.held(settings.holdsMigrations);
        MigrationRequest request;
        if (command instanceof Command.BeginMigration begin) {
            request = new MigrationRequest(Order.Verb.BEGIN, begin.nodes(), null, usual);
        } else if (!(command instanceof Command.Migrate migrate)) {
            request = MigrationRequest.of(command.opcode() == Opcode.MIGRATION_END ? Order.Verb.END : Order.Verb.ABORT);
        } else if (migrate.step() == Command.Migrate.Step.PLAN) {
            migrator.plan(requireNonNull(migrate.to()), done);
            return;
        } else {
            request = new MigrationRequest(
                    migrate.to() == null ? Order.Verb.PACE : Order.Verb.BEGIN,
                    migrate.to(),
                    migrate.from(),
                    new Migration.Terms(
                            migrate.holds() || usual.isHeld(), migrate.bytesPerSecond(), migrate.mayEvict()));
        }
        migrator.order(request, settings.timeout, done);
    }

    /** Any thread may ask. */
    Map<String, String> stats(@Nullable ClusterMap map, MapView view) {
        Map<String, String> stats = new LinkedHashMap<>();
        boolean isOver = map == null || isOver(map, view);
        stats.put("migration_active", isOver ? "0" : "1");
        Migration migration = map == null ? null : map.migration();
        if (map == null || migration == null) {
            return stats;
        }
        stats.put("migration_id", Integer.toString(migration.id()));
        stats.put("migration_state", stateOf(map, migration, isOver));
        stats.put("migration_to", migration.to().toString());
        stats.put("migration_held", migration.isRunning() && migration.terms().isHeld() ? "1" : "0");
        stats.put("migration_rate_limit", Long.toString(migration.terms().bytesPerSecond()));
        stats.put("migration_note", migration.note());
        stats.put("migration_waiting_for", isOver ? "" : String.join(", ", awaited(map, migration)));
        Progress progress = migrator.progress();
        if (progress.migration() == migration.id()) {
            stats.put("migration_keys_copied", Long.toString(progress.keysCopied()));
            stats.put("migration_keys_to_copy", Long.toString(progress.keysInAll()));
            stats.put("migration_bytes_copied", Long.toString(progress.bytesCopied()));
            stats.put("migration_trouble", progress.trouble());
        }
        return stats;
    }

    /** A removed node that breaks a tie may be stopped only if the other voters are a majority without it. */
    private boolean isOver(ClusterMap map, MapView view) {
        Migration migration = map.migration();
        if (!map.isAtRest() || migration == null) {
            return map.isAtRest();
        }
        if (view.spareVotes() > 0 || map.voters().stream().noneMatch(voter -> map.isRetired(voter.address()))) {
            finishedId = migration.id();
        }
        return finishedId == migration.id();
    }

    private static String stateOf(ClusterMap map, Migration migration, boolean isOver) {
        return switch (migration.phase()) {
            case COPYING -> map.isCopyComplete() ? "held" : "copying";
            case SWITCHING -> "switching";
            case DONE -> isOver ? "done" : "finishing";
            case ABORTED -> isOver ? "aborted" : "rolling_back";
        };
    }

    private static List<String> awaited(ClusterMap map, Migration migration) {
        List<String> awaited = new ArrayList<>();
        migration.awaited().forEach(label -> awaited.add("the keys of shard " + label));
        map.lackingNewcomers().forEach(node -> awaited.add("a full copy on " + node));
        if (!migration.isRunning()) {
            map.shards().stream()
                    .filter(shard -> !shard.isSettled())
                    .forEach(shard -> awaited.add(
                            "shard " + shard.label() + (shard.hasStrays() ? " to drop keys" : " to let a node go")));
            map.surplusVoters().forEach(voter -> awaited.add(voter + " to give up its vote"));
            if (awaited.isEmpty()) {
                awaited.add(
                        "the voters that are down to return or be forgotten, so that the map needs no removed node");
            }
        }
        return awaited;
    }
}
