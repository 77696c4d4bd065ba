package io.shardcache.bench.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A fuzzer's starting inputs, as files. */
final class Corpus {
    private Corpus() {}

    static void write(Path directory, List<byte[]> seeds) throws IOException {
        for (int number = 0; number < seeds.size(); number++) {
            Files.write(Files.createDirectories(directory).resolve("seed-" + number), seeds.get(number));
        }
    }
}
