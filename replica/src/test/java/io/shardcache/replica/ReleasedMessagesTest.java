package io.shardcache.replica;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Longs;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.store.Journal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What released copies of a shard say to each other. The fields differ, so that no two can change places. */
class ReleasedMessagesTest {
    private static final long SHARD_ID = 0x8102030405060708L;

    /** Logs and databases store it too. */
    @Test
    void aShardHasItsReleasedId() {
        ClusterMap map = ClusterMap.zero(NodeList.parse("a:one:1;two:2,b:three:3"));

        Golden.assertMatches("shard-id", Longs.toByteArray(ShardRole.idOf(map, map.shardLabelled("b"))));
    }

    @Test
    void aProbeIsWrittenAndReadAsReleased() {
        Golden.assertMatches("probe", new Request.Probe().toBytes(SHARD_ID));
        assertThat(Request.read(Golden.bytes("probe"), SHARD_ID)).isInstanceOf(Request.Probe.class);
    }

    @ParameterizedTest
    @CsvSource({"ping, true", "ping.deaf, false"})
    void aPingStartsWithItsReleasedFields(String name, boolean hearsYou) {
        Request.Ping ping = (Request.Ping) Request.read(Golden.bytes(name), SHARD_ID);

        assertThat(ping)
                .returns(11, Request.Ping::term)
                .returns(2_000_000_000L, Request.Ping::leaseNanos)
                .returns(0x500L, Request.Ping::position)
                .returns(hearsYou, Request.Ping::hearsYou);
        Golden.assertStarts(name, ping.toBytes(SHARD_ID));
    }

    @Test
    void aBlockIsWrittenAndReadAsReleased() {
        byte[] bytes = "records".getBytes(UTF_8);
        Golden.assertMatches("block", new Request.Block(11, 0x100, Ack.NO_COPY, 0x500, bytes, 0).toBytes(SHARD_ID));

        assertThat((Request.Block) Request.read(Golden.bytes("block"), SHARD_ID))
                .returns(11, Request.Block::term)
                .returns(0x100L, Request.Block::incarnation)
                .returns(Ack.NO_COPY, Request.Block::fullCopyStart)
                .returns(0x500L, Request.Block::position)
                .returns(bytes, Request.Block::bytes);
    }

    @ParameterizedTest
    @CsvSource({
        "ack.whole, WHOLE, WHOLE, true, false",
        "ack.copying, COPYING, NONE, true, true",
        "ack.nothing, NOTHING, BEHIND, false, false",
        "ack.different, DIFFERENT, DIVERGED, false, true",
        "ack.out-of-memory, OUT_OF_MEMORY, NONE, true, false"
    })
    void anAckStartsWithItsReleasedFields(
            String name, Ack.Content content, Journal.Trust trust, boolean isAccepted, boolean isLeaving) {
        Ack ack = Ack.read(Golden.bytes(name));

        assertThat(ack)
                .returns(0x100L, Ack::incarnation)
                .returns(12, Ack::epoch)
                .returns(isAccepted, Ack::isAccepted)
                .returns(isLeaving, Ack::isLeaving)
                .returns(content, Ack::content)
                .returns(trust, Ack::diskTrust)
                .returns(0x300L, Ack::fullCopyStart)
                .returns(11, Ack::term)
                .returns(0x400L, Ack::applied)
                .returns(0x500L, Ack::received);
        Golden.assertStarts(name, ack.toBytes());
    }
}
