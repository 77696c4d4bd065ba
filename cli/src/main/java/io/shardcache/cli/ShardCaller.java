package io.shardcache.cli;

import com.google.common.collect.Iterables;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.node.report.MigrationReport;
import io.shardcache.node.report.Survey;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Sends commands to whichever node serves a shard, through failovers. It gives up if the node list changes. */
final class ShardCaller {
    private static final Duration PATIENCE = Duration.ofSeconds(30);
    private static final Duration PAUSE = Duration.ofMillis(100);

    private final Operator operator;
    private final String migration;
    private final Map<String, Address> servers = new HashMap<>();
    private Survey survey;

    /** Throws while a migration is under way, since keys are then on shards that do not own them. */
    ShardCaller(Operator operator) throws IOException {
        this.operator = operator;
        survey = operator.survey();
        migration = new MigrationReport(survey).id();
        checkUnchanged();
    }

    Survey survey() {
        return survey;
    }

    /** The command must be safe to repeat. */
    Reply call(String label, Command command) throws IOException {
        for (long start = System.nanoTime(); ; Uninterruptibles.sleepUninterruptibly(PAUSE)) {
            Reply reply = send(label, command).join();
            if (!(reply instanceof Reply.Failure failure)) {
                return reply;
            }
            if (!isPassing(failure) || System.nanoTime() - start > PATIENCE.toNanos()) {
                throw new IOException("shard " + label + ": " + failure.reason());
            }
            refresh();
        }
    }

    /** One attempt. */
    CompletableFuture<Reply> send(String label, Command command) {
        Address server = servers.computeIfAbsent(label, unused -> {
            Shard shard = survey.nodes().shardLabelled(label).orElseThrow();
            Address node =
                    Iterables.getFirst(survey.inSync(shard), shard.replicas().get(0));
            return survey.answeredAt().getOrDefault(node, node);
        });
        return operator.call(server, command);
    }

    static boolean isPassing(Reply.Failure failure) {
        return failure.code().isAboutTheNode() || failure.code() == ErrorCode.BUSY;
    }

    void refresh() throws IOException {
        survey = operator.survey();
        servers.clear();
        checkUnchanged();
    }

    private void checkUnchanged() throws IOException {
        MigrationReport report = new MigrationReport(survey);
        if (report.isActive() || !report.id().equals(migration)) {
            throw new IOException("a migration " + (report.isActive() ? "is under way" : "came in between")
                    + "; try again when it is over");
        }
    }
}
