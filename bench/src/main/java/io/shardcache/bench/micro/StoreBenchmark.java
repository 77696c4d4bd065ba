package io.shardcache.bench.micro;

import com.google.common.collect.Iterators;
import io.shardcache.bench.load.Endpoint;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.time.InstantSource;
import java.util.Iterator;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.Blackhole;

/** The memory store, with 100-byte values, one random key at a time. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // set by setUp
public class StoreBenchmark {
    private static final Update SET = Update.set(new byte[100], Entry.NEVER);

    @Param({"1000", "1000000"})
    public int entries;

    private MemoryStore store;
    private Iterator<Key> keys;

    @Setup
    public void setUp() {
        store = new MemoryStore(512 << 20, WhenFull.REJECT, InstantSource.system());
        IntStream.range(0, entries).forEach(number -> store.update(Key.of(Endpoint.key(number)), SET));
        keys = Iterators.cycle(new SplittableRandom(1)
                .ints(entries, 0, entries)
                .mapToObj(number -> Key.of(Endpoint.key(number)))
                .toList());
    }

    @TearDown
    public void tearDown() {
        store.close();
    }

    @Benchmark
    public boolean read(Blackhole sink) {
        return store.read(keys.next(), entry -> sink.consume(entry.value().get()));
    }

    @Benchmark
    public Outcome write() {
        return store.update(keys.next(), SET);
    }
}
