package io.shardcache.cli;

import io.shardcache.node.ShardcacheNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Runs a node and a few verbs on loopback. The launcher notes which classes that loads, and archives them for quick starts. */
final class ClassArchiveTraining {
    private ClassArchiveTraining() {}

    public static void main(String[] unused) throws IOException {
        Logging.toStandardError();
        Terminal quiet = new Terminal(
                InputStream.nullInputStream(),
                OutputStream.nullOutputStream(),
                new PrintWriter(Writer.nullWriter()),
                Map.of(),
                false);
        Path file = Files.writeString(Files.createTempFile("shardcache", ".yaml"), "max-memory: 1m");
        Main.run(quiet, "config", "check", "--config", file.toString());
        Files.delete(file);
        try (ShardcacheNode node =
                ShardcacheNode.builder().me("127.0.0.1:0").maxMemory(1 << 20).start()) {
            for (List<String> verb : List.of(
                    List.of("set", "k", "v"), List.of("get", "k"), List.of("status"), List.of("migrate", "status"))) {
                Main.run(
                        quiet,
                        Stream.concat(verb.stream(), Stream.of("--nodes", node.address()))
                                .toArray(String[]::new));
            }
        }
        System.exit(Exit.OK);
    }
}
