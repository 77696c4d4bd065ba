package io.shardcache.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Lists;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The client against two replicas whose map a test changes. */
class ClientFailoverTest {
    private final AtomicInteger epoch = new AtomicInteger(1);
    private FakeServer one;
    private FakeServer two;
    private volatile FakeServer primary;
    private ShardcacheClient client;

    @BeforeEach
    void start() throws IOException {
        one = new FakeServer(Dialect.NATIVE, null);
        two = new FakeServer(Dialect.NATIVE, null);
        primary = two;
        for (FakeServer server : List.of(one, two)) {
            server.epoch = epoch::get;
            server.map = () -> new RoutingTable(
                    epoch.get(),
                    NodeList.parse("a:" + one.address() + ";" + two.address()),
                    Map.of("a", Address.parse(primary.address())),
                    false,
                    7);
        }
        client = ShardcacheClient.builder(one.address())
                .timeout(Duration.ofMinutes(2))
                .build();
        await().until(() -> client.blocking().get("warm").isPresent() && !two.received.isEmpty());
        one.received.clear();
        two.received.clear();
    }

    @AfterEach
    void stop() throws IOException {
        one.close();
        two.close();
        client.close();
    }

    private void promote(FakeServer server) {
        primary = server;
        epoch.incrementAndGet();
    }

    @Test
    void learnsTheMapFromOneAddressAndFollowsAHandover() {
        client.blocking().set("k", "v");
        assertThat(one.received).isEmpty();

        promote(one);
        await().until(() -> client.blocking().get("k").isPresent() && !one.received.isEmpty());
    }

    @Test
    void leavesAPrimaryThatHasOnlyGoneSilent() {
        two.script = (command, session) -> {};
        CompletableFuture<Optional<String>> read = client.get("read");
        CompletableFuture<Long> write = client.increment("write", 1);
        await().until(() -> two.received.size() == 2);
        promote(one);

        assertThat(read.join()).contains("read");
        assertThatThrownBy(write::join).hasCauseInstanceOf(OutcomeUnknownException.class);
        assertThat(one.received).extracting(Command::opcode).containsExactly(Opcode.GET);
    }

    @Test
    void callsThatNeverReachedADeadPrimaryGoToTheOtherReplicaInOrder() throws IOException {
        two.close();
        client.blocking().get("notice");
        one.received.clear();
        List<CompletableFuture<Long>> calls = LongStream.range(0, 200)
                .mapToObj(amount -> client.increment("k", amount))
                .toList();
        calls.forEach(CompletableFuture::join);

        assertThat(Lists.transform(
                        one.received, command -> ((Operation) command).change().amount()))
                .hasSize(200)
                .isSorted();
    }

    @Test
    void aCallWaitsForTheOneBeforeItOnItsKeyWhenTheRouteChanges() {
        List<Integer> arrivals = Collections.synchronizedList(new ArrayList<>());
        for (FakeServer server : List.of(one, two)) {
            server.script = (command, session) -> {
                // The old primary is slow, so calls are still there when the route changes.
                Uninterruptibles.sleepUninterruptibly(server == two ? 1 : 0, MILLISECONDS);
                arrivals.add(Integer.valueOf(
                        new String(((Operation) command).change().value(), UTF_8)));
                session.reply(command, Reply.Status.OK);
            };
        }
        promote(one);
        List<CompletableFuture<Void>> calls = new ArrayList<>();
        await().pollInterval(Duration.ofMillis(1)).until(() -> {
            IntStream.range(0, 3).forEach(count -> calls.add(client.set("k", Integer.toString(calls.size()))));
            return !one.received.isEmpty();
        });
        calls.forEach(CompletableFuture::join);

        assertThat(arrivals).hasSize(calls.size()).isSorted();
    }

    @Test
    void aReadIsNotRepeatedAfterALaterWriteOfItsKeyMayHaveTakenEffect() {
        two.script = (command, session) -> {
            if (command.opcode() == Opcode.SET) {
                session.hangUp();
            }
        };
        CompletableFuture<?> read = client.get("k");
        CompletableFuture<?> write = client.set("k", "later");

        assertThatThrownBy(write::join).hasCauseInstanceOf(OutcomeUnknownException.class);
        assertThatThrownBy(read::join).hasCauseInstanceOf(NotAppliedException.class);
        assertThat(one.received).isEmpty();
    }

    @Test
    void sendsNothingToANodeOfAnotherClusterAtThePrimarysAddress() throws IOException {
        replaceTwo(Features.OURS, 8);

        client.blocking().get("notice");
        client.blocking().set("k", "v");
        one.close();

        assertThatThrownBy(() -> client.blocking().get("k")).isInstanceOf(NotAppliedException.class);
        assertThat(two.accepted.get()).isPositive();
        assertThat(two.received).isEmpty();
    }

    @Test
    void callsANodeOfTheFirstReleaseWhichNamesNoCluster() throws IOException {
        replaceTwo(Features.NONE, 0);
        one.close();

        await().ignoreExceptions().until(() -> client.blocking().get("k").isPresent());
        assertThat(two.received).isNotEmpty();
    }

    @Test
    void followsAClusterThatWasFoundedAgainWithItsLatestList() throws IOException {
        replaceTwo(Features.OURS, one.map.get().nodes().clusterId());
        one.close();

        await().ignoreExceptions().until(() -> client.blocking().get("k").isPresent());
        assertThat(two.received).isNotEmpty();
    }

    @Test
    void learnsTheLowerEpochsOfAClusterThatWasFoundedAgain() throws IOException {
        NodeList nodes = one.map.get().nodes();
        replaceTwo(Features.OURS, nodes.clusterId());
        one.close();
        NodeList migrated = NodeList.parse("z:" + two.address());
        two.map = () -> new RoutingTable(1, migrated, Map.of(), true, nodes.clusterId());

        await().ignoreExceptions()
                .until(() -> client.blocking().get("k").isPresent()
                        && client.check("z").join());
    }

    @Test
    void shardsKeysOverSingleNodesThatAreNoCluster() {
        for (FakeServer server : List.of(one, two)) {
            server.clusterId = server.port();
            server.map = () ->
                    new RoutingTable(1, NodeList.parse("node:" + server.address()), Map.of(), false, server.port());
        }
        try (ShardcacheClient sharding = ShardcacheClient.connect("a:" + one.address() + ",b:" + two.address())) {
            sharding.blocking().labels();
            IntStream.range(0, 30).forEach(key -> sharding.blocking().set("k" + key, "v"));
        }
        assertThat(List.of(one.received, two.received)).noneMatch(List::isEmpty);
    }

    private void replaceTwo(Features features, long clusterId) throws IOException {
        two.close();
        two = new FakeServer(Dialect.NATIVE, null, "127.0.0.1", two.port());
        two.features = features;
        two.clusterId = clusterId;
        two.map = one.map;
    }

    @Test
    void failsOnceEveryReplicaHasBeenTried() throws IOException {
        one.close();
        two.close();

        assertThatThrownBy(() -> client.blocking().get("k")).isInstanceOf(NotAppliedException.class);
    }
}
