package io.shardcache.bench.soak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WriterTest {
    /** Keys in a map. It may fail a call after it has written, or acknowledge a write that it drops. */
    private static final class FaultyRegister implements Register {
        final Map<String, byte[]> values = new ConcurrentHashMap<>();
        final AtomicInteger writes = new AtomicInteger();
        final boolean drops;

        FaultyRegister(boolean drops) {
            this.drops = drops;
        }

        @Override
        public Seen read(String key) {
            return values.containsKey(key) ? new Seen(values.get(key), "") : null;
        }

        @Override
        public boolean replace(String key, Seen seen, byte[] value) throws IOException {
            int number = writes.incrementAndGet();
            if (number != 5 || !drops) {
                values.put(key, value);
            }
            if (number % 3 == 0) {
                throw new IOException("the reply is lost");
            }
            return true;
        }

        @Override
        public void close() {
            values.clear();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void itFindsTheOneWriteThatWasDroppedAndNoOther(boolean drops) throws Exception {
        FaultyRegister register = new FaultyRegister(drops);
        List<String> faults = new CopyOnWriteArrayList<>();
        Writer writer = new Writer("w", register, new SplittableRandom(1), faults::add);
        Thread thread = new Thread(writer);

        thread.start();
        await().until(() -> register.writes.get() > 20);
        writer.stop();
        thread.join();
        writer.audit();

        assertThat(faults)
                .hasSize(drops ? 1 : 0)
                .allMatch(fault -> fault.endsWith("holds 0 after 1 was acknowledged or read"));
    }
}
