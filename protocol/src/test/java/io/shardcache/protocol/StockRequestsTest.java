package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.NodeList;
import java.util.HexFormat;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Requests of libshardcache's own clients that its grammar does not allow. */
class StockRequestsTest {
    @ParameterizedTest
    @CsvSource({"7368630121000178000000, MIGRATION_ABORT", "7368630123000178000000, MIGRATION_END"})
    void perlsExtraRecordIsIgnored(String hex, Opcode opcode) throws Exception {
        Frame frame = new FrameDecoder(Limits.DEFAULT, null, Version2.DETECT)
                .decode(Unpooled.wrappedBuffer(HexFormat.of().parseHex(hex)));

        assertThat(RequestReader.read(frame)).isEqualTo(new Command.Plain(opcode));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "a:127.0.0.1:13630:%s:%s,b:127.0.0.1:13631:%s:%s | a:127.0.0.1:13630,b:127.0.0.1:13631",
                "a:h:1:(null):(null);[::1]:2%s,b:h:3:44 | a:h:1;[::1]:2,b:h:3",
                "7:h,8:10.0.0.1:2 x | 7:h:4444,8:10.0.0.1:2"
            })
    void whatFollowsAPortIsIgnored(String sent, String meant) throws BadRequestException {
        Frame frame = new Frame(Dialect.V1, Signing.NONE, 0x22, new byte[][] {sent.getBytes(UTF_8)});

        assertThat(RequestReader.read(frame)).isEqualTo(new Command.BeginMigration(NodeList.parse(meant)));
    }
}
