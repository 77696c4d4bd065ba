package io.shardcache.bench;

/** The figures that the project is held to, each as a ratio to another of the same run. */
enum Target {
    DEPTH_1("Depth 1", "the faster of Redis and memcached", "requests/s", 1.3, true),
    DEPTH_32("Depth 32", "Redis", "requests/s", 2.4, true),
    ALL_SETS("Depth 32, all SETs", "Redis", "requests/s", 2, true),
    ONE_CONNECTION("One connection, depth 1", "Redis", "requests/s", 1, true),
    FIRST_SECONDS("The first 3 s after a node is ready", "Redis", "requests/s", 1, true),
    LARGE_VALUES("16 KiB values, depth 1", "the faster of Redis and memcached", "requests/s", 1, true),
    HUGE_VALUES("1 MiB values, depth 1", "the faster of Redis and memcached", "requests/s", 1, true),
    P99("p99 at half of Redis's peak", "Redis", "µs", 1, false),
    P999("p99.9 at half of Redis's peak", "Redis", "µs", 1.2, false),
    SIGNED("Simple signing", "unsigned", "requests/s", 0.75, true),
    METRICS("Metrics on, and scraped", "metrics off", "requests/s", 0.97, true),
    MANY_KEYS("Ten times the keys", "the usual keys", "requests/s", 0.7, true),
    EVICTING("A full store that evicts", "a store with room", "requests/s", 0.7, true),
    FORWARDED("Forwarded to another node", "direct", "requests/s", 0.55, true),
    FORWARDED_COUNTER("The same, INCREMENT of one hot key", "direct", "requests/s", 0.55, true),
    TWO_COPIES("Two synchronous copies", "Redis with an asynchronous replica", "requests/s", 1.4, true),
    TWO_COPIES_WAITING("The same, all SETs at depth 1", "Redis with WAIT 1", "requests/s", 1.2, true),
    REDIS_DOOR_1("The Redis door, depth 1", "Redis", "requests/s", 1.2, true),
    REDIS_DOOR_32("The Redis door, depth 32", "Redis", "requests/s", 2, true),
    MEMCACHED_DOOR_1("The memcached door, depth 1", "memcached", "requests/s", 1.2, true),
    MEMCACHED_DOOR_32("The memcached door, depth 32", "memcached", "requests/s", 2, true),
    REDIS_BENCHMARK_32("The Redis door, redis-benchmark -P 32", "Redis", "requests/CPU s", 2, true),
    REDIS_BENCHMARK_1("The Redis door, redis-benchmark unpipelined", "Redis", "requests/s", 1, true),
    CLIENT("The Java client, 16 threads", "Lettuce on Redis", "requests/s", 1.3, true),
    NEAR_CACHE("Near-cache hits, 16 threads", "the same reads from the node", "requests/s", 20, true),
    APPENDS("100-byte events appended, pipelined", "Redis's XADD", "events/s", 1, true),
    SINGLE_APPENDS("The same, each acknowledged before the next", "XADD through Lettuce", "events/s", 1, true),
    FOLLOWER_DELAY("From an append to its follower, median", "XREAD BLOCK through Lettuce", "µs", 1, false),
    LONG_SEGMENT("Appends to a segment of 1 GB", "one of 100 MB", "events/s", 0.9, true),
    LONG_LOGGED_SEGMENT("The same with the log", "one of 100 MB", "events/s", 0.9, true),
    MEMORY("Memory for each added entry", "memcached", "bytes", 0.8, false),
    HIT_RATE("Hit rate, Zipf with scans", "the better of Redis LFU and memcached", "%", 1, true),
    START("Start to first reply", "the limit", "ms", 1, false);

    final String title;
    final String peer;
    final String unit;
    final double ratio;
    final boolean isMoreBetter;

    Target(String title, String peer, String unit, double ratio, boolean isMoreBetter) {
        this.title = title;
        this.peer = peer;
        this.unit = unit;
        this.ratio = ratio;
        this.isMoreBetter = isMoreBetter;
    }

    boolean isMetBy(double measured) {
        return isMoreBetter ? measured >= ratio : measured <= ratio;
    }
}
