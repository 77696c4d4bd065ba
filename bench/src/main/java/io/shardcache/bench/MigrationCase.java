package io.shardcache.bench;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.IOException;
import java.util.Locale;

/**
 * Measures growing three shards to four: idle beside Redis, with a tenth of the keys for the heap, and under load. The
 * first growth of fresh JVMs is mostly their compilers' work, so the cluster is shrunk back and measured warm too.
 */
record MigrationCase(Results results, Race race) {

    private static final int SECONDS_MEASURED = 4;
    private static final int KEYS = 2_000_000;
    private static final int GROWTHS = 3;
    private static final String COLD = "growing, idle, first time: moved keys a second";
    private static final String WARM = "growing, idle, third time: moved keys a second";
    private static final String TUNED = "the same, Redis with --cluster-pipeline 1000";

    void run(Server server) throws IOException, InterruptedException {
        if (server == Server.SHARDCACHE) {
            idle(KEYS);
            idle(KEYS / 10);
        } else if (server == Server.REDIS) {
            double rate = redis();
            results.add(COLD, server, rate);
            results.add(WARM, server, rate);
            results.add(TUNED, server, redis("--cluster-pipeline", "1000"));
        }
    }

    private static double redis(String... flags) throws IOException, InterruptedException {
        try (Growth cluster = new RedisGrowth(KEYS, flags)) {
            cluster.prepare();
            return cluster.movedKeysPerSecond();
        }
    }

    private void idle(int keys) throws IOException, InterruptedException {
        try (ShardcacheGrowth cluster = new ShardcacheGrowth(keys, false)) {
            cluster.prepare();
            double cold = cluster.movedKeysPerSecond();
            long heap = cluster.largestHeapMebibytes();
            if (keys == KEYS) {
                double warm = cold;
                for (int growth = 1; growth < GROWTHS; growth++) {
                    cluster.shrinkBack();
                    warm = cluster.movedKeysPerSecond();
                }
                add(COLD, cold);
                add(WARM, warm);
                add(TUNED, warm);
            }
            add(String.format(Locale.ROOT, "growing %,d keys: largest heap, MiB", keys), (double) heap);
        }
    }

    void underLoad() throws IOException, InterruptedException {
        try (ShardcacheGrowth cluster = new ShardcacheGrowth(KEYS, true)) {
            cluster.prepare();
            try (GrowthLoad load = new GrowthLoad(cluster)) {
                growUnder(load, cluster, "under load, first time: ");
                cluster.shrinkBack();
                cluster.grow();
                cluster.end();
                cluster.shrinkBack();
                growUnder(load, cluster, "under load, third time: ");
            }
            cluster.checkEveryKeyIsThereOnce();
        }
    }

    private void growUnder(GrowthLoad load, ShardcacheGrowth cluster, String heading)
            throws IOException, InterruptedException {
        race.warm(length -> {
            Thread.sleep(length.toMillis());
            return 0;
        });
        double before = rate(load);
        add(heading + "calls a second before", before);
        long calls = load.calls();
        long start = System.nanoTime();
        cluster.grow();
        double seconds = (System.nanoTime() - start) / 1e9;
        add(heading + "percent of that while copying", 100 * (double) (load.calls() - calls) / seconds / before);
        add(heading + "moved keys a second", (double) cluster.keysOn(3) / seconds);

        add(heading + "percent while held", 100 * rate(load) / before);
        load.takeLongestMillis();
        cluster.end();
        add(heading + "the switch holds moving keys back, ms", (double) cluster.pauseMillis());
        add(heading + "longest call on a moving key at the switch, ms", load.takeLongestMillis());
    }

    private static double rate(GrowthLoad load) throws InterruptedException {
        long calls = load.calls();
        SECONDS.sleep(SECONDS_MEASURED);
        return (double) (load.calls() - calls) / SECONDS_MEASURED;
    }

    private void add(String row, double figure) {
        results.add(row, Server.SHARDCACHE, figure);
    }
}
