package io.shardcache.doors.memcached;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MemcachedDoorTest {
    private static final ByteBuffer NO_EXTRAS = ByteBuffer.allocate(0);

    private final TestCluster cluster = new TestCluster("a", "b").with(NodeSetting.MAX_VALUE_SIZE, "1m");
    private final String door = cluster.door("a", MemcachedDoor.MEMCACHED);
    private final String near = cluster.keyOf("a");
    private final String far = cluster.keyOf("b");
    private MemcachedConnection text;
    private MemcachedConnection binary;

    @BeforeEach
    void start() throws IOException {
        cluster.start();
        text = cluster.closeLater(new MemcachedConnection(door));
        binary = cluster.closeLater(new MemcachedConnection(door));
    }

    @AfterEach
    void stop() throws Exception {
        cluster.close();
    }

    @Test
    void bothProtocolsSeeTheSameFlagsAndStamps() throws Exception {
        long stamp = binary.binary(0x01, ByteBuffer.allocate(8).putInt(-1), far, "5", 0)
                .get(0)
                .stamp();
        assertThat(text.text("gets " + far)).isEqualTo("VALUE " + far + " 4294967295 1 " + stamp + "|5|END");
        assertThat(text.text("prepend " + far + " 0 0 1|1|decr " + far + " 6|get " + far + "|cas " + far + " 0 0 1 "
                        + stamp + "|x"))
                .isEqualTo("STORED|9|VALUE " + far + " 4294967295 1|9|END|EXISTS");
    }

    @Test
    void timesAreRelativeUpToThirtyDaysAndAbsoluteBeyond() throws Exception {
        text.text(
                "set relative 0 10 1|r|set absolute 0 1800000020 1|a|set past 0 -1 1|p|set touched 0 10 1|t|gat 30 touched");
        for (String left : List.of("rat", "at", "t", "")) {
            assertThat(text.text("get relative absolute past touched").replaceAll("VALUE \\S+ 0 1|END|\\|", ""))
                    .isEqualTo(left);
            cluster.time.advance(Duration.ofSeconds(10));
        }
    }

    @Test
    void aFlushIsOrderedAndTakesOnlyItsOwnKeys() throws Exception {
        cluster.client(cluster.nodeList()).blocking().set(far, "native");
        assertThat(text.text("set " + near + " 0 0 1 noreply|a|set " + far + " 0 0 1 noreply|b|flush_all noreply|add "
                        + far + " 0 0 1|c|get " + near + " " + far))
                .isEqualTo("STORED|VALUE " + far + " 0 1|c|END");
        assertThat(cluster.client(cluster.nodeList()).blocking().get(far)).contains("native");
    }

    @Test
    void aDelayedFlushComesLater() throws Exception {
        assertThat(text.text("set k 0 0 1|v|flush_all 1000|get k")).isEqualTo("STORED|OK|VALUE k 0 1|v|END");
        text.text("flush_all 1");
        await().until(() -> text.text("get k").equals("END"));
    }

    @Test
    void aShardThatIsDownGivesErrorsAndNeverAMiss() throws Exception {
        cluster.stop("b");
        await().until(() -> text.text("get " + far).contains("refused"));

        for (String request :
                List.of("get " + near + " " + far, "delete " + far, "incr " + far + " 1", "add " + far + " 0 0 1|v")) {
            assertThat(text.text(request))
                    .startsWith("SERVER_ERROR not applied: ")
                    .doesNotContain("|");
        }
        assertThat(text.text("gat 10 " + near + " " + far)).startsWith("SERVER_ERROR outcome unknown: ");
        assertThat(text.text("flush_all")).startsWith("SERVER_ERROR outcome unknown: ");
        assertThat(text.text("delete " + far + " noreply")).isEmpty();
        assertThat(binary.binary(0x0d, NO_EXTRAS, far, "", 0))
                .singleElement()
                .extracting(MemcachedConnection.Response::status)
                .isEqualTo(0x86);
    }

    @Test
    void aValuePastTheLimitIsRefusedBeforeItHasArrivedAndTheOldOneGoes() throws Exception {
        String largest = "x".repeat((1 << 20) - Items.HEADER_BYTES);
        assertThat(text.text("set " + far + " 0 0 " + largest.length() + "|" + largest + "|append " + far
                        + " 0 0 1|y|get " + far))
                .isEqualTo("STORED|SERVER_ERROR object too large for cache|VALUE " + far + " 0 " + largest.length()
                        + "|" + largest + "|END");

        text.send("set " + far + " 0 0 " + (largest.length() + 1) + "\r\n");
        assertThat(text.line()).isEqualTo("SERVER_ERROR object too large for cache");
        assertThat(text.text(largest + "y|get " + far)).isEqualTo("END");

        String packet = MemcachedConnection.packet(0x01, ByteBuffer.allocate(8), far, largest + "y", 0);
        binary.send(packet.substring(0, 100));
        assertThat(binary.response().status()).isEqualTo(0x03);
        binary.send(packet.substring(100));
        assertThat(binary.binary(0x00, NO_EXTRAS, far, "", 0).get(0).status()).isEqualTo(0x01);
    }

    @Test
    void theValueOfARefusedRequestIsNotTakenForACommand() throws Exception {
        assertThat(text.text("set k 0 0 1|v|set " + "k".repeat(251) + " 0 0 9|flush_all|get k"))
                .isEqualTo("STORED|CLIENT_ERROR bad command line format|VALUE k 0 1|v|END");
    }

    @Test
    void brokenInputEndsTheConnectionAfterEarlierReplies() throws Exception {
        text.send("get " + far + "\r\n" + "x".repeat(9000));
        assertThat(text.rest()).isEqualTo("END\r\nCLIENT_ERROR a line is longer than 8192 bytes\r\n");
        binary.send(MemcachedConnection.packet(0x00, NO_EXTRAS, "k", "value", 0));
        assertThat(binary.response().status()).isEqualTo(0x04);
        assertThat(binary.rest()).isEmpty();
    }
}
