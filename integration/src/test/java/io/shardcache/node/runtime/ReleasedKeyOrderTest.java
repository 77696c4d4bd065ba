package io.shardcache.node.runtime;

import static io.shardcache.testing.RawConnection.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.store.Entry;
import io.shardcache.store.Store;
import io.shardcache.store.format.Message;
import io.shardcache.testing.Golden;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Copies of two releases compare digests between cursors, so both must derive the same hash seeds from the secret. A page of a
 * dump shows the order that the seeds give.
 */
class ReleasedKeyOrderTest {
    private static final List<String> KEYS = List.of("k0", "k1", "k2", "k3", "k4", "k5", "k6", "k7");

    @ParameterizedTest
    @CsvSource({"dump-page.secret, topsecret", "dump-page.no-secret,"})
    void aNodeDumpsItsKeysInTheReleasedOrderAndForm(String name, String secret) throws Exception {
        try (TestCluster cluster = new TestCluster("a")) {
            if (secret != null) {
                cluster.with(NodeSetting.SECRET, secret);
            }
            RawConnection node = cluster.start().connect("a", Dialect.NATIVE);
            for (String key : KEYS) {
                assertThat(node.call(new Command.Restore(bytes(key), bytes("v"), 0, true, Entry.NEVER, 7, 8000)))
                        .isEqualTo(Reply.Status.OK);
            }

            Golden.assertMatches(name, ((Reply.Blob) node.call(new Command.Dump(Store.SCAN_START))).bytes());
        }

        byte[] page = Golden.bytes(name);
        List<String> keys = new ArrayList<>();
        Message message = new Message();
        for (int at = Long.BYTES; at < page.length; at += message.size()) {
            assertThat(message.read(page, at, page.length))
                    .returns(Message.Kind.PUT, Message::kind)
                    .returns(7L, Message::version)
                    .returns(8000L, Message::createdAt);
            keys.add(new String(message.key().bytes(), UTF_8));
        }
        assertThat(ByteBuffer.wrap(page).getLong()).isEqualTo(Store.SCAN_END);
        assertThat(keys).containsExactlyInAnyOrderElementsOf(KEYS);
    }
}
