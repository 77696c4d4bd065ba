package io.shardcache.client;

import static com.google.common.util.concurrent.Uninterruptibles.takeUninterruptibly;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ticker;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.NodeList;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class NearCacheRaceTest {
    @Test
    void aReadThatAnInvalidationHasOvertakenIsNotKept() throws IOException {
        BlockingQueue<Consumer<Reply>> watches = new LinkedBlockingQueue<>();
        BlockingQueue<Consumer<Reply>> reads = new LinkedBlockingQueue<>();
        try (FakeServer server = new FakeServer(Dialect.NATIVE, null)) {
            server.map = () -> new RoutingTable(1, NodeList.parse("a:" + server.address()), Map.of(), false, 7);
            server.script = (command, session) ->
                    (command instanceof Command.Watch ? watches : reads).add(reply -> session.reply(command, reply));
            ClientBuilder builder = ShardcacheClient.builder(server.address()).timeout(Duration.ofMillis(500));
            // It stands still, so that trust does not run out.
            builder.ticker = new Ticker() {
                @Override
                public long read() {
                    return 0;
                }
            };
            try (ShardcacheClient client = builder.build()) {
                AsyncTypedCache<String> cache = client.cache("c", ValueCodec.text())
                        .nearCache(1 << 20)
                        .build()
                        .async();
                takeUninterruptibly(watches).accept(new Reply.Changes(1, 0, true, true, List.of()));
                Consumer<Reply> watch = takeUninterruptibly(watches);

                CompletableFuture<String> overtaken = cache.getIfPresent("k");
                watch.accept(new Reply.Changes(1, 1, false, true, List.of("c::k".getBytes(UTF_8))));
                assertThat(takeUninterruptibly(watches))
                        .as("sent once the invalidation is applied")
                        .isNotNull();
                takeUninterruptibly(reads).accept(value("old"));
                assertThat(overtaken.join()).isEqualTo("old");

                CompletableFuture<String> next = cache.getIfPresent("k");
                assertThat(next).isNotDone();
                takeUninterruptibly(reads).accept(value("new"));
                assertThat(next.join()).isEqualTo("new");
                assertThat(cache.getIfPresent("k")).isCompletedWithValue("new");
            }
        }
    }

    private static Reply value(String text) {
        return new Reply.Value(ByteBuffer.wrap(text.getBytes(UTF_8)), 0, 1, 0);
    }
}
