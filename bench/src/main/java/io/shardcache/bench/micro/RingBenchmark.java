package io.shardcache.bench.micro;

import com.google.common.collect.Iterators;
import io.shardcache.bench.load.Endpoint;
import io.shardcache.protocol.ring.Ring;
import java.util.Iterator;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** Finding a key's shard. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // set by setUp
public class RingBenchmark {
    @Param({"3", "100"})
    public int shards;

    private final Iterator<byte[]> keys =
            Iterators.cycle(IntStream.range(0, 1 << 14).mapToObj(Endpoint::key).toList());
    private Ring ring;

    @Setup
    public void setUp() {
        ring = new Ring(
                IntStream.range(0, shards).mapToObj(number -> "shard" + number).toList());
    }

    @Benchmark
    public int ownerOf() {
        return ring.ownerOf(keys.next());
    }
}
