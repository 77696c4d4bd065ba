package io.shardcache.node.metrics;

import java.util.concurrent.atomic.AtomicLongArray;

/** One worker's counts. Only that worker adds to them, so counting needs no atomic instruction. */
public final class Tally {
    private static final int EVENTS = Event.values().length;

    private final AtomicLongArray counts = new AtomicLongArray(EVENTS);

    Tally() {}

    @SuppressWarnings("EnumOrdinal")
    public void count(Event event) {
        counts.setOpaque(event.ordinal(), counts.getPlain(event.ordinal()) + 1);
    }

    @SuppressWarnings("EnumOrdinal")
    long get(Event event) {
        return counts.get(event.ordinal());
    }
}
