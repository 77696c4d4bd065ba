package io.shardcache.bench.load;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.List;

/** Connections to one server, on the calling thread. */
final class Callers implements AutoCloseable {
    private static final long SILENCE_MILLIS = 10_000;

    final List<Caller> all = new ArrayList<>();

    private final Selector selector = Selector.open();

    interface Listener {
        void answered(Caller caller) throws IOException;
    }

    Callers(Endpoint server, int count, boolean mayMiss) throws IOException {
        ByteBuffer input = ByteBuffer.allocateDirect(256 * 1024);
        while (all.size() < count) {
            all.add(new Caller(server, selector, input, mayMiss));
        }
    }

    /** Reads what has come, and tells of each batch that this completes. */
    void poll(boolean waits, Listener listener) throws IOException {
        if ((waits ? selector.select(SILENCE_MILLIS) : selector.selectNow()) == 0 && waits) {
            throw new IOException("the server has gone silent");
        }
        for (SelectionKey ready : selector.selectedKeys()) {
            Caller caller = (Caller) ready.attachment();
            if (caller.advance()) {
                listener.answered(caller);
            }
        }
        selector.selectedKeys().clear();
    }

    /** Sends a batch on the first connection, and waits for its replies. */
    Caller call(Batch batch) throws IOException {
        List<Caller> answered = new ArrayList<>();
        for (all.get(0).send(batch, 0); answered.isEmpty(); ) {
            poll(true, answered::add);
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
