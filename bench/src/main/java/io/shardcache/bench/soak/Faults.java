package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;

import com.google.common.collect.EnumMultiset;
import com.google.common.collect.Multiset;
import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;

/** Does one thing to the cluster at a time. No shard loses all its copies, and two nodes are never restarted, so that a leak would show. */
final class Faults {
    static final List<Integer> LONG_LIVED = List.of(0, 3);

    private static final List<Integer> MORTAL = List.of(1, 2, 4);

    enum Kind {
        KILL,
        RESTART,
        FREEZE,
        MIGRATION,
        KILL_IN_MIGRATION,
        ABORTED_MIGRATION
    }

    final Multiset<Kind> done = EnumMultiset.create(Kind.class);

    private final Nodes nodes;
    private final SplittableRandom random;

    Faults(Nodes nodes, SplittableRandom random) {
        this.nodes = nodes;
        this.random = random;
    }

    /** Returns when the cluster is whole again. */
    void inflictOne(Consumer<String> report) throws IOException, InterruptedException {
        Kind kind = any(List.of(Kind.values()));
        int node = kind == Kind.FREEZE ? random.nextInt(Nodes.COUNT) : any(MORTAL);
        report.accept(kind + (kind == Kind.MIGRATION || kind == Kind.ABORTED_MIGRATION ? "" : " of node " + node));
        switch (kind) {
            case KILL, RESTART -> restart(node, kind == Kind.RESTART);
            case FREEZE -> {
                nodes.signal(node, "STOP");
                pause(8000);
                nodes.signal(node, "CONT");
            }
            case MIGRATION -> beginMigration();
            case KILL_IN_MIGRATION -> {
                beginMigration();
                pause(1500);
                restart(node, false);
            }
            case ABORTED_MIGRATION -> {
                beginMigration();
                pause(1500);
                // It may have ended by now.
                nodes.run("migrate", "abort");
            }
        }
        nodes.awaitWhole();
        done.add(kind);
    }

    private void restart(int node, boolean isOrderly) throws IOException, InterruptedException {
        nodes.end(node, isOrderly);
        pause(5000);
        nodes.launch(node);
    }

    /** A spurious failover may make the cluster refuse it for a moment. */
    private void beginMigration() throws IOException, InterruptedException {
        String to = nodes.list(nodes.hasOneShard());
        for (int attempt = 1; nodes.run("migrate", "begin", "--to", to, "--no-wait", "--rate", "4m") != 0; attempt++) {
            checkState(attempt < 5, "the migration is refused");
            nodes.awaitWhole();
        }
    }

    private void pause(int atMostMillis) throws InterruptedException {
        Thread.sleep(random.nextInt(atMostMillis));
    }

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
