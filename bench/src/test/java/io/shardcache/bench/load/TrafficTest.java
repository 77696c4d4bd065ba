package io.shardcache.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class LoadGeneratorTest {
    private final StringWriter output = new StringWriter();

    private int load(ShardcacheNode node, String flags) {
        String arguments = "shc " + Address.parse(node.address()).port() + " -c 4 -d 8 -w 0 -t 0.5 " + flags;
        return LoadGenerator.command()
                .setOut(new PrintWriter(output))
                .setErr(new PrintWriter(output))
                .execute(Splitter.on(' ').splitToStream(arguments).toArray(String[]::new));
    }

    @Test
    void storesEveryKeyAndReportsARate() throws IOException {
        try (ShardcacheNode node =
                        ShardcacheNode.builder().me("127.0.0.1:0").secret("s").start();
                ShardcacheClient client =
                        ShardcacheClient.builder(node.address()).secret("s").build()) {
            assertThat(load(node, "-k 1234 -S s")).isZero();
            assertThat(output.toString()).matches("ops_per_s=[0-9]+ p50_us=.*\\s*");
            assertThat(client.blocking().stats("node"))
                    .containsEntry("cached_items", "1234")
                    .containsEntry("not_found", "0");
        }
    }

    @Test
    void failsWhenTheServerHasLostValues() throws IOException {
        try (ShardcacheNode node =
                ShardcacheNode.builder().me("127.0.0.1:0").maxMemory(1 << 20).start()) {
            assertThat(load(node, "-k 30000")).isNotZero();
            assertThat(output.toString()).contains("wrong reply");
        }
    }
}
