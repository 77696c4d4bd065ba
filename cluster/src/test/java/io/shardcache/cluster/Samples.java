package io.shardcache.cluster;

import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.History;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import java.util.List;
import java.util.function.Consumer;

/** The values that the golden bytes were made from. The fields differ, so that no two can change places. */
public final class Samples {
    public static final Address ONE = new Address("one", 1);
    public static final Address TWO = new Address("two", 2);
    public static final Address THREE = new Address("three", 3);
    public static final Address FOUR = new Address("four", 4);
    public static final Address FIVE = new Address("five", 5);
    public static final Voter FOUNDER = new Voter(ONE, Voter.FOUNDER);
    public static final Voter JOINER = new Voter(TWO, 0x22);
    public static final long CLUSTER_ID = 0x8102030405060708L;
    public static final NodeList TO = NodeList.parse("a:one:1;two:2;four:4,b:three:3,c:five:5");
    public static final ClusterMap MAP = map(ShardState.Start.FAILOVER, Migration.Phase.COPYING);

    private Samples() {}

    /** A map with something in each of its parts. */
    public static ClusterMap map(ShardState.Start start, Migration.Phase phase) {
        ShardState a = new ShardState(
                new Shard("a", List.of(ONE, TWO)),
                12,
                11,
                start,
                List.of(new Copy(TWO, 0x200), new Copy(ONE, 0x100)),
                List.of(FOUR),
                true);
        ShardState b = new ShardState(
                new Shard("b", List.of(THREE)), 1, 0, ShardState.Start.FIRST, List.of(), List.of(), false);
        ShardState c = new ShardState(
                new Shard("c", List.of(FIVE)), 31, 30, ShardState.Start.FIRST, List.of(), List.of(FIVE), false);
        return new ClusterMap(
                CLUSTER_ID,
                3,
                40,
                List.of(FOUNDER, new Voter(TWO, Voter.FOUNDER)),
                List.of(FOUNDER, JOINER),
                List.of(a, b),
                new Migration(
                        30,
                        TO,
                        new Migration.Terms(true, 7000, false),
                        List.of(c),
                        List.of("a", "b"),
                        List.of("c"),
                        phase,
                        35,
                        2,
                        List.of("b"),
                        "a note"),
                new History(
                        20,
                        List.of(new Address("::1", 6)),
                        List.of(new Voter(TWO, Voter.FOUNDER)),
                        List.of(0x51L, -0x52L)));
    }

    public static byte[] written(Consumer<BlobWriter> content) {
        BlobWriter out = new BlobWriter();
        content.accept(out);
        return out.toBytes();
    }

    /** The first copy of a run, as the first release numbers it. */
    public static Copy releasedCopy(Address address, long run) {
        return new Copy(address, run << 20);
    }
}
