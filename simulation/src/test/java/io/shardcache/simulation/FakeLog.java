package io.shardcache.simulation;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What a machine's log holds, as a list of changes. It outlasts the node's runs. */
final class FakeLog {
    /** With no key it changes nothing but the stamp; with no write it is a removal. */
    record Change(Key key, Write write, boolean clears, Journal.Origin origin, int term, long position) {}

    final List<Change> written = new ArrayList<>();
    /** How many of them a loss of power would leave. */
    int synced;

    long run;
    /** Whether its next opening can tell that changes may be missing. */
    boolean mayBeIncomplete;

    long freeBytes = 1L << 30;

    FakeLog(long firstRun) {
        run = firstRun;
    }

    void losePower(int changes) {
        written.subList(Math.max(0, written.size() - changes), written.size()).clear();
        mayBeIncomplete = true;
    }

    /** A copy of the files. The node can tell that from the originals; it could not tell a snapshot of the volume. */
    FakeLog copy() {
        FakeLog copy = snapshot();
        copy.mayBeIncomplete = true;
        return copy;
    }

    FakeLog snapshot() {
        FakeLog snapshot = new FakeLog(run);
        snapshot.written.addAll(written);
        snapshot.mayBeIncomplete = mayBeIncomplete;
        return snapshot;
    }

    Journal.Origin origin() {
        return written.isEmpty()
                ? Journal.Origin.NONE
                : written.get(written.size() - 1).origin();
    }

    Set<Key> keys() {
        Set<Key> keys = new HashSet<>();
        for (Change change : written) {
            if (change.clears()) {
                keys.clear();
            } else if (change.write() != null) {
                keys.add(change.key());
            } else {
                keys.remove(change.key());
            }
        }
        return keys;
    }
}
