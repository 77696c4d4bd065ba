package io.shardcache.simulation;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.util.ArrayList;
import java.util.List;

/** What a machine's log holds, as a list of changes. It outlasts the node's runs. */
final class FakeLog {
    /** With no key it changes nothing but the stamp; with no write it is a removal. */
    record Change(Key key, Write write, boolean clears, Journal.Origin origin, int reign, long position) {}

    final List<Change> written = new ArrayList<>();
    long run;
    boolean hasLostItsEnd;
    long freeBytes = 1L << 30;

    FakeLog(long firstRun) {
        run = firstRun;
    }

    void losePower(int changes) {
        written.subList(Math.max(0, written.size() - changes), written.size()).clear();
        hasLostItsEnd = true;
    }
}
