package io.shardcache.cluster.membership;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Iterables;
import com.hazelcast.config.Config;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.instance.EndpointQualifier;
import io.shardcache.cluster.map.Copy;
import io.shardcache.protocol.frame.AcceptedSecrets;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Real Hazelcast members on loopback. */
@Tag("long")
class MembershipTest {
    private static final Secret SECRET = Secret.of("topsecret");
    private static final Duration PATIENCE = Duration.ofSeconds(90);

    private final List<Membership> started = new ArrayList<>();
    private final List<String> events = new CopyOnWriteArrayList<>();

    @AfterEach
    void stop() {
        started.forEach(Membership::close);
    }

    private static MemberIdentity identity(String label) throws IOException {
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return new MemberIdentity(
                    label, new Copy(new Address("127.0.0.1", free.getLocalPort() - Membership.PORT_OFFSET), 7));
        }
    }

    private Membership start(MemberIdentity me, Secret secret, MemberIdentity... seeds) {
        List<Address> addresses = Stream.concat(Stream.of(me), Stream.of(seeds))
                .map(seed -> seed.copy().address())
                .toList();
        started.add(Membership.start(1, me, addresses, secret, AcceptedSecrets.only(secret), new Membership.Listener() {
            @Override
            public void arrived(MemberIdentity member) {
                events.add(me.label() + " sees " + member.label());
            }

            @Override
            public void departed(MemberIdentity member) {
                events.add(me.label() + " misses " + member.label());
            }
        }));
        return Iterables.getLast(started);
    }

    @Test
    void theConfigurationCallsNobodyAndBindsOneInterface() {
        Address me = new Address("127.0.0.1", 4444);
        Config config = HazelcastConfig.of("name", me, InetAddress.getLoopbackAddress(), List.of(me), Map.of());

        for (JoinConfig join : List.of(
                config.getAdvancedNetworkConfig().getJoin(),
                config.getNetworkConfig().getJoin())) {
            assertThat(join.isAutoDetectionEnabled()).isFalse();
            assertThat(join.getMulticastConfig().isEnabled()).isFalse();
        }
        assertThat(config.getProperties())
                .containsEntry("hazelcast.phone.home.enabled", "false")
                .containsEntry("hazelcast.socket.bind.any", "false")
                .containsEntry("hazelcast.shutdownhook.enabled", "false");
        assertThat(config.getAdvancedNetworkConfig().getJoin().getTcpIpConfig().getMembers())
                .containsExactly("127.0.0.1:14444");
        assertThat(config.getAdvancedNetworkConfig().getEndpointConfigs()).containsOnlyKeys(EndpointQualifier.MEMBER);
        assertThat(config.getSerializationConfig()
                        .getJavaSerializationFilterConfig()
                        .getWhitelist()
                        .isEmpty())
                .isFalse();
    }

    @Test
    void membersThatStartedApartMergeAndAStrangerCountsForNothing() throws Exception {
        MemberIdentity a = identity("a");
        MemberIdentity b = identity("b");
        Membership first = start(a, SECRET, b);
        await().atMost(PATIENCE).until(() -> first.members().size() == 1);
        // It does not know of the first, so there are two clusters, as after a split.
        Membership second = start(b, SECRET);
        await().atMost(PATIENCE)
                .until(() -> Set.copyOf(first.members()).equals(Set.of(a, b))
                        && second.members().size() == 2);

        Membership stranger = start(identity("stranger"), Secret.of("guess"), a, b);
        await().atMost(PATIENCE).until(() -> stranger.members().size() == 1);
        assertThat(stranger.allMembers()).as("Hazelcast itself lets it in").hasSize(3);
        assertThat(first.members()).containsExactlyInAnyOrder(a, b);
        stranger.close();
        second.close();
        await().atMost(PATIENCE).until(() -> events.contains("a misses b"));
        assertThat(events).contains("a sees b").noneMatch(event -> event.contains("stranger"));

        int port = a.copy().address().port() + Membership.PORT_OFFSET;
        assertThatThrownBy(() -> new Socket(InetAddress.getByName("127.0.0.2"), port).close())
                .isInstanceOf(ConnectException.class);
        try (Socket client = new Socket(InetAddress.getLoopbackAddress(), port)) {
            client.setSoTimeout(30_000);
            client.getOutputStream().write("CP2".getBytes(US_ASCII));
            assertThat(isHungUpOn(client)).as("a Hazelcast client").isTrue();
        }
    }

    private static boolean isHungUpOn(Socket client) throws IOException {
        try {
            return client.getInputStream().readAllBytes().length <= "HZX".length();
        } catch (SocketException reset) {
            return true;
        }
    }

    @Test
    void aSeedIsFoundByItsNameAndAMemberListensOnlyAtItsOwnAddress() throws IOException {
        MemberIdentity first = identity("a");
        int port = identity("b").copy().address().port();
        MemberIdentity second = new MemberIdentity("b", new Copy(new Address("127.0.0.2", port), 7));
        MemberIdentity firstByName = new MemberIdentity(
                "a", new Copy(new Address("localhost", first.copy().address().port()), 7));
        Membership one = start(first, SECRET);
        await().atMost(PATIENCE).until(() -> one.members().size() == 1);

        start(second, SECRET, firstByName);

        await().atMost(PATIENCE).until(() -> one.members().contains(second));
        assertThatThrownBy(() -> new Socket(InetAddress.getLoopbackAddress(), port + Membership.PORT_OFFSET).close())
                .isInstanceOf(ConnectException.class);
    }
}
