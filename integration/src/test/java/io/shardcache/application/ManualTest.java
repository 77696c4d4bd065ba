package io.shardcache.application;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Compiles and runs the examples of the pages on the client and on segments. */
class ManualTest {
    private static final String FRAME = """
            import io.shardcache.client.*;
            import io.shardcache.node.*;
            import java.io.*;
            import java.nio.charset.*;
            import java.nio.file.*;
            import java.time.*;
            import java.util.*;
            import java.util.concurrent.*;
            public class Examples {
                public record User(String name) {}
                static class Database { User findUser(String id) { return new User(id); } }
                static Database database = new Database();
                static ShardcacheClient client;
                static TypedCache<User> users;
                public static void run(ShardcacheClient given) throws Exception {
                    client = given;
                    users = client.cache("users", ValueCodec.json(User.class)).build();
                    %s
                }
            }
            """;

    @TempDir
    Path directory;

    @Test
    void everyExampleCompilesAndRuns() throws Exception {
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .maxMemory(16 << 20)
                        .start();
                ShardcacheClient client = ShardcacheClient.connect(node.address())) {
            List<String> examples = Pattern.compile("(?s)```java\n(.*?)```")
                    .matcher(Files.readString(Path.of("../docs/client.md"))
                            + Files.readString(Path.of("../docs/segments.md")))
                    .results()
                    .map(example -> "{" + example.group(1).replace("127.0.0.1:4444", node.address()) + "}")
                    .toList();
            Path source =
                    Files.writeString(directory.resolve("Examples.java"), FRAME.formatted(String.join("\n", examples)));

            assertThat(examples).hasSizeGreaterThan(5);
            assertThat(ToolProvider.getSystemJavaCompiler()
                            .run(
                                    null,
                                    null,
                                    null,
                                    "-proc:none",
                                    "-cp",
                                    System.getProperty("java.class.path"),
                                    source.toString()))
                    .isZero();
            try (URLClassLoader loader = new URLClassLoader(
                    new URL[] {directory.toUri().toURL()}, getClass().getClassLoader())) {
                loader.loadClass("Examples")
                        .getMethod("run", ShardcacheClient.class)
                        .invoke(null, client);
            }
        }
    }
}
