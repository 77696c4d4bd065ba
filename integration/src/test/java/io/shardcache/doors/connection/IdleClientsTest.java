package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.bytesOf;
import static io.shardcache.testing.RawConnection.errorOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.juno.JunoSettings;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.net.http.HttpResponse;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Idle clients have filled node b's max-connections. */
class IdleClientsTest {
    private static final Command HELLO = new Command.Hello(false);
    private static final Command CHECK = new Command.Plain(Opcode.CHECK);

    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    private final HttpCaller http = cluster.http("b");
    private final String juno = cluster.door("b", JunoSettings.JUNO);
    private final String key = cluster.keyOf("b");

    @BeforeEach
    void fill() throws Exception {
        cluster.start("a").with(NodeSetting.MAX_CONNECTIONS, "8").start("b");
        int served = 0;
        for (int number = 0; number < 9; number++) {
            RawConnection client = cluster.connect("b", Dialect.V2);
            client.send(List.of(get(key)));
            served += client.receive() == null ? 0 : 1;
        }
        // The first node's links may have taken some places.
        assertThat(served).isBetween(1, 8);
    }

    @Test
    void otherNodesStillForwardSmallAndLargeValues() throws Exception {
        RawConnection other = cluster.connect("a", Dialect.NATIVE);

        for (int size : new int[] {1, 50_000}) {
            assertThat(other.call(set(key, new byte[size]))).isEqualTo(Reply.Status.OK);
            assertThat(bytesOf(other.call(get(key)))).hasSize(size);
        }
    }

    @Test
    void probesAreAnswered() throws Exception {
        assertThat(cluster.connect("b", Dialect.V1).call(CHECK)).isEqualTo(Reply.Status.OK);
        assertThat(http.get("/__health__").statusCode()).isEqualTo(200);
        assertThat(http.get("/__shardcache__/ready").statusCode()).isEqualTo(200);
        assertThat(http.get("/__shardcache__/metrics").body()).contains("shardcache_max_connections 8");
    }

    @Test
    void aProbeThatStaysIsClosed() throws Exception {
        assertThat(http.converse("GET /__shardcache__/live HTTP/1.1\r\nHost: h\r\n\r\n"))
                .containsIgnoringCase("Connection: close")
                .endsWith("OK\n");
    }

    @Test
    void theOperatorIsAnsweredAndLaterToldToConnectAgain() throws Exception {
        RawConnection operator = cluster.connect("b", Dialect.NATIVE);
        operator.call(HELLO);

        assertThat(operator.call(new Command.Plain(Opcode.STATS))).isInstanceOf(Reply.Blob.class);
        assertThat(ReplyReader.isCloseNotice(operator.receive())).isTrue();
        assertThat(operator.receive()).isNull();
    }

    @Test
    void aFurtherNativeClientLearnsThatNoneOfItsWritesWasApplied() throws Exception {
        RawConnection client = cluster.connect("b", Dialect.NATIVE);
        Command write = set(key, bytes("v"));
        client.call(HELLO);

        client.send(List.of(write, write));

        assertThat(errorOf(client.receive(write))).isEqualTo(ErrorCode.UNREACHABLE);
        assertThat(ReplyReader.isCloseNotice(client.receive())).isTrue();
        assertThat(client.receive()).isNull();
        assertThat(cluster.connect("a", Dialect.NATIVE).call(get(key))).isEqualTo(Reply.Status.MISSING);
    }

    @Test
    void theLibraryReportsAWriteAsNotApplied() {
        ShardcacheClient client = cluster.closeLater(ShardcacheClient.builder("b:" + cluster.address("b"))
                .learnMap(false)
                .build());

        assertThatThrownBy(() -> client.blocking().set(key, "v"))
                .isInstanceOf(NotAppliedException.class)
                .hasMessageContaining("max-connections");
    }

    @Test
    void furtherHttpAndJunoClientsAreRefused() throws Exception {
        long before = cluster.stat("b", "refused_connections");

        HttpResponse<String> response = http.put("/" + key, "v");

        assertThat(response.statusCode()).isEqualTo(503);
        assertThat(HttpCaller.header(response, "X-Shardcache-Outcome")).isEqualTo("not-applied");
        assertThat(cluster.closeLater(new RawConnection(juno, Dialect.V1)).receive())
                .isNull();
        assertThat(cluster.stat("b", "refused_connections")).isEqualTo(before + 2);
    }
}
