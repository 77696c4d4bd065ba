package io.shardcache.bench.load;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Selector;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Connections to one server, on the calling thread. */
final class Callers implements AutoCloseable {
    private static final Duration SILENCE = Duration.ofSeconds(10);

    final List<Caller> all = new ArrayList<>();

    private final Selector selector = Selector.open();
    private final List<Caller> ready = new ArrayList<>();
    private long emptyPolls;
    private long silentSince;

    interface Listener {
        void answered(Caller caller) throws IOException;
    }

    Callers(Endpoint server, int count, boolean mayMiss) throws IOException {
        ByteBuffer input = ByteBuffer.allocateDirect(256 * 1024);
        while (all.size() < count) {
            all.add(new Caller(server, selector, input, mayMiss));
        }
    }

    /** Reads what has come, and tells of each batch that this completes. It never sleeps, since waking it would cost the server. */
    void poll(Listener listener) throws IOException {
        ready.clear();
        if (selector.selectNow(key -> ready.add((Caller) key.attachment())) > 0) {
            emptyPolls = 0;
        } else if (emptyPolls++ == 0) {
            silentSince = System.nanoTime();
        } else if (System.nanoTime() - silentSince > SILENCE.toNanos()) {
            throw new IOException("the server has gone silent");
        }
        for (int at = 0; at < ready.size(); at++) {
            if (ready.get(at).advance()) {
                listener.answered(ready.get(at));
            }
        }
    }

    /** Sends a batch on the first connection, and waits for its replies. */
    Caller call(Batch batch) throws IOException {
        List<Caller> answered = new ArrayList<>();
        for (all.get(0).send(batch, 0); answered.isEmpty(); ) {
            poll(answered::add);
        }
        return answered.get(0);
    }

    @Override
    public void close() throws IOException {
        try (selector) {
            for (Caller caller : all) {
                caller.close();
            }
        }
    }
}
