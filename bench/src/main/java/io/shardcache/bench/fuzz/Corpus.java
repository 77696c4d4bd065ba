package io.shardcache.bench.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** A fuzzer's starting inputs, as files. */
final class Corpus {
    private Corpus() {}

    static void write(Path directory, List<byte[]> seeds) throws IOException {
        for (int number = 0; number < seeds.size(); number++) {
            Files.write(Files.createDirectories(directory).resolve("seed-" + number), seeds.get(number));
        }
    }

    /** Inputs for a door, whose first byte is not sent. A bar stands for a line break. */
    static List<byte[]> ofText(String... texts) {
        return Arrays.stream(texts)
                .map(text -> ("\7" + text.replace("|", "\r\n")).getBytes(ISO_8859_1))
                .toList();
    }
}
