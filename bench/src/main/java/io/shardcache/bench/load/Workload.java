package io.shardcache.bench.load;

/**
 * Requests over uniformly random keys of 16 bytes.
 *
 * @param depth the requests that a connection sends together
 */
public record Workload(int depth, int getPercent, int keys, int valueBytes) {
    public static final Workload USUAL = new Workload(32, 90, 100_000, 100);

    public Workload withDepth(int other) {
        return new Workload(other, getPercent, keys, valueBytes);
    }

    public Workload withKeys(int other) {
        return new Workload(depth, getPercent, other, valueBytes);
    }

    public Workload onlySets() {
        return new Workload(depth, 0, keys, valueBytes);
    }
}
