package io.shardcache.replica;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** The gates of all serving threads. Thread-safe. */
final class CommitGates {
    private final List<CommitGate> all = new CopyOnWriteArrayList<>();

    CommitGate add(CommitGate gate) {
        all.add(gate);
        return gate;
    }

    void wake() {
        all.forEach(CommitGate::wake);
    }

    /** Runs a task, on any thread, once every serving thread has finished what it is doing now. */
    void afterEachThread(Runnable task) {
        List<CommitGate> gates = List.copyOf(all);
        AtomicInteger left = new AtomicInteger(gates.size() + 1);
        Runnable passed = () -> {
            if (left.decrementAndGet() == 0) {
                task.run();
            }
        };
        gates.forEach(gate -> gate.thread.execute(passed));
        passed.run();
    }
}
