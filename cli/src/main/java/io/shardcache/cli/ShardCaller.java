package io.shardcache.cli;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.node.report.MigrationReport;
import io.shardcache.node.report.Survey;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.protocol.ring.Shard;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Sends commands to whichever node serves a shard, through failovers. It gives up if the node list changes, or the order of a shard's keys. */
final class ShardCaller {
    private static final Duration PATIENCE = Duration.ofSeconds(30);
    private static final Duration PAUSE = Duration.ofMillis(100);

    private final Operator operator;
    private final String migration;
    private final Map<String, Address> servers = new HashMap<>();
    private final List<String> labels;
    private final Ring ring;
    private final Map<String, String> keyOrders = new HashMap<>();
    private Survey survey;

    /** Throws while a migration is under way, since keys are then on shards that do not own them. */
    ShardCaller(Operator operator) throws IOException {
        this.operator = operator;
        survey = operator.survey();
        migration = new MigrationReport(survey).id();
        checkUnchanged();
        labels = survey.nodes().labels();
        ring = new Ring(labels);
    }

    Survey survey() {
        return survey;
    }

    /** The command must be safe to repeat. */
    Reply call(String label, Command command) throws IOException {
        Reply reply = callUntilAnswered(label, command);
        if (reply instanceof Reply.Failure failure) {
            throw new IOException("shard " + label + ": " + failure.reason());
        }
        return reply;
    }

    /** The same, but a refusal is returned. */
    Reply callUntilAnswered(String label, Command command) throws IOException {
        for (long start = System.nanoTime(); ; Uninterruptibles.sleepUninterruptibly(PAUSE)) {
            Reply reply = send(label, command).join();
            if (!(reply instanceof Reply.Failure failure) || !failure.code().isTransient()) {
                return reply;
            }
            if (System.nanoTime() - start > PATIENCE.toNanos()) {
                throw new IOException("shard " + label + ": " + failure.reason());
            }
            refresh();
        }
    }

    /** Takes what a sweep finds. */
    interface KeyConsumer {
        void accept(byte[] key) throws IOException;
    }

    /** Goes through all shards. */
    void sweep(Command.Sweep first, KeyConsumer listed) throws IOException {

        for (SweepCursor cursor = first.cursor(); !cursor.isEnd(); ) {
            Reply.Page page = (Reply.Page) call(labels.get(cursor.shard() % labels.size()), first.from(cursor));
            for (byte[] key : page.keys()) {
                listed.accept(key);
            }
            cursor = page.next();
        }
    }

    String ownerOf(byte[] key) {
        return labels.get(ring.ownerOf(key));
    }

    /** One attempt. */
    CompletableFuture<Reply> send(String label, Command command) {
        Address server = servers.computeIfAbsent(
                label, unused -> survey.answeredAt().getOrDefault(serverOf(label), serverOf(label)));
        return operator.call(server, command);
    }

    void refresh() throws IOException {
        survey = operator.survey();
        servers.clear();
        checkUnchanged();
    }

    private Address serverOf(String label) {
        Shard shard = survey.nodes().shardLabelled(label).orElseThrow();
        return survey.inSync(shard).stream().findFirst().orElse(shard.replicas().get(0));
    }

    private void checkUnchanged() throws IOException {
        MigrationReport report = new MigrationReport(survey);
        if (report.isActive() || !report.id().equals(migration)) {
            throw new IOException("a migration " + (report.isActive() ? "is under way" : "came in between")
                    + "; try again when it is over");
        }
        for (String label : survey.nodes().labels()) {
            // A cursor means nothing in another order. A node that is down, or of the first release, names none.
            String order = survey.field(serverOf(label), StatsText.KEY_ORDER);
            if (!order.isEmpty() && !order.equals(keyOrders.computeIfAbsent(label, unused -> order))) {
                throw new IOException("shard " + label
                        + " has moved to a node with another secret; try again when the secret has been changed");
            }
        }
    }
}
