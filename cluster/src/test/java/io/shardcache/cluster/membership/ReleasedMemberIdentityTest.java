package io.shardcache.cluster.membership;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.Golden;
import io.shardcache.cluster.Samples;
import io.shardcache.cluster.map.Copy;
import io.shardcache.protocol.frame.AcceptedSecrets;
import io.shardcache.protocol.frame.Secret;
import java.util.HexFormat;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a released node shows to the other Hazelcast members, and where. */
class ReleasedMemberIdentityTest {
    @ParameterizedTest
    @CsvSource({"card.signature, topsecret", "card.no-signature,"})
    void anIdentityIsWrittenAndReadAsReleased(String signature, String secret) {
        MemberIdentity identity = new MemberIdentity("a", new Copy(Samples.ONE, 0x100));
        Map<String, String> released = Map.of(
                "shardcache.card",
                HexFormat.of().formatHex(Golden.bytes("card")),
                "shardcache.signature",
                new String(Golden.bytes(signature), UTF_8));

        assertThat(identity.toAttributes(Secret.of(secret))).isEqualTo(released);
        assertThat(MemberIdentity.from(released, AcceptedSecrets.only(Secret.of(secret))))
                .contains(identity);
    }

    @Test
    void membersMeetAtTheReleasedPort() {
        assertThat(Membership.PORT_OFFSET).isEqualTo(10_000);
    }
}
