package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.protocol.Role;
import java.io.IOException;
import picocli.CommandLine.Option;

/** A verb that uses the client library. */
abstract class ClientVerb extends Verb {
    @Option(
            names = "--dialect",
            paramLabel = "NAME",
            order = 108,
            description = "detect, native, v1, v2 or flat. Default: detect.")
    private String dialect = "detect";

    /** Returns the exit code. */
    abstract int run(ShardcacheClient client) throws IOException;

    /** One call gains nothing from the cluster's map. */
    boolean makesManyCalls() {
        return false;
    }

    @Override
    final int run() throws IOException {
        try (ShardcacheClient client = ShardcacheClient.builder(nodes().toString())
                .secret(secretText(Role.CLIENT))
                .tls(tls())
                .timeout(timeout())
                .dialect(named("--dialect", () -> Quantities.choice(dialect, ServerDialect.class)))
                .learnMap(makesManyCalls())
                .build()) {
            return run(client);
        }
    }

    static byte[] utf8(String text) {
        return text.getBytes(UTF_8);
    }
}
