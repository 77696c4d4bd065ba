package io.shardcache.bench.load;

/**
 * Requests over uniformly random keys of 16 bytes.
 *
 * @param depth the requests that a connection sends together
 */
public record Workload(int connections, int depth, int getPercent, int keys, int valueBytes) {
    public static final Workload USUAL = new Workload(32, 32, 90, 100_000, 100);

    public Workload withDepth(int other) {
        return new Workload(connections, other, getPercent, keys, valueBytes);
    }

    public Workload withKeys(int other) {
        return new Workload(connections, depth, getPercent, other, valueBytes);
    }

    public Workload withConnections(int other) {
        return new Workload(other, depth, getPercent, keys, valueBytes);
    }

    public Workload withValueBytes(int other) {
        return new Workload(connections, depth, getPercent, keys, other);
    }

    public Workload onlySets() {
        return new Workload(connections, depth, 0, keys, valueBytes);
    }
}
