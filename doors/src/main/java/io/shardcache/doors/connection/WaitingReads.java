package io.shardcache.doors.connection;

import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** One connection's reads that wait at a segment's tail. Replies keep their order, so such a read is answered as soon as it would hold up another. */
final class WaitingReads {
    private final Map<Exchange, Runnable> ends = new LinkedHashMap<>(2);

    boolean isEmpty() {
        return ends.isEmpty();
    }

    void add(Exchange exchange, Runnable end) {
        ends.put(exchange, end);
    }

    void remove(Exchange exchange) {
        ends.remove(exchange);
    }

    /** Ends those that are ahead of a reply which is ready, or of a request that waits for its turn. */
    void endThoseInTheWay(Deque<Exchange> open) {
        List<Runnable> due = new ArrayList<>();
        boolean holdsUp = false;
        for (Iterator<Exchange> lastFirst = open.descendingIterator(); lastFirst.hasNext(); ) {
            Exchange exchange = lastFirst.next();
            Runnable end = holdsUp ? ends.get(exchange) : null;
            if (end != null) {
                due.add(end);
            }
            holdsUp |= exchange.reply != null || exchange.isQueued;
        }
        due.forEach(Runnable::run);
    }

    void endAll() {
        List.copyOf(ends.values()).forEach(Runnable::run);
    }
}
