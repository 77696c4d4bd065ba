package io.shardcache.cluster;

import static io.shardcache.cluster.Samples.CLUSTER_ID;
import static io.shardcache.cluster.Samples.FOUR;
import static io.shardcache.cluster.Samples.MAP;
import static io.shardcache.cluster.Samples.ONE;
import static io.shardcache.cluster.Samples.THREE;
import static io.shardcache.cluster.Samples.written;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.DataDirectory;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A keeper among released ones, which the test plays from golden bytes. The leader is the node {@code one}. */
class ReleasedMapServiceTest {
    private static final long VOTER_ID = 0x33;

    private record Call(Address to, byte[] request, Consumer<byte[]> done) {}

    /** Time stands still, so a keeper sends only what the test provokes. */
    private static final class StillEnvironment implements Environment {
        private final List<Call> calls = new ArrayList<>();
        private final Queue<Runnable> tasks = new ArrayDeque<>();

        /** Returns the calls that a step leads to. */
        List<Call> callsOf(Runnable step) {
            calls.clear();
            step.run();
            while (!tasks.isEmpty()) {
                tasks.remove().run();
            }
            return List.copyOf(calls);
        }

        @Override
        public long nanos() {
            return 0;
        }

        @Override
        public void execute(Runnable task) {
            tasks.add(task);
        }

        @Override
        public void schedule(Runnable task, Duration delay) {}

        @Override
        public void call(Address to, Lane lane, byte[] request, Consumer<byte[]> done) {
            calls.add(new Call(to, request, done));
        }

        @Override
        public RandomGenerator random() {
            return new RandomGenerator() {
                @Override
                public long nextLong() {
                    return VOTER_ID;
                }

                @Override
                public long nextLong(long origin, long bound) {
                    return VOTER_ID;
                }
            };
        }
    }

    private final StillEnvironment environment = new StillEnvironment();

    private MapService serviceAt(Address me) {
        Disk disk = Disk.inMemory();
        MapFile.save(disk, me, MAP);
        return new MapService(environment, disk, me, null, unused -> {});
    }

    /** The node {@code three}, once the leader has gossiped with it. */
    private MapService neighbour() {
        MapService mapService = serviceAt(THREE);
        environment.callsOf(mapService::start);
        receive(mapService, "gossip.request");
        return mapService;
    }

    private MapService follower() {
        MapService mapService = neighbour();
        receive(mapService, "keeper.heartbeat");
        return mapService;
    }

    private List<Call> receive(MapService mapService, String name) {
        return environment.callsOf(() -> mapService.handle(Golden.bytes(name)));
    }

    private static Gossip readRequest(String name) {
        BlobReader in = new BlobReader(Golden.bytes(name));
        int kind = in.getByte();
        Gossip gossip = Gossip.read(in);
        Golden.assertStarts(name, written(out -> gossip.write(out.putByte(kind))));
        return gossip;
    }

    @ParameterizedTest
    @ValueSource(strings = {"gossip.request", "keeper.heartbeat", "keeper.proposal"})
    void aReleasedRequestIsOneForTheMapService(String name) {
        assertThat(MapService.isFor(Golden.bytes(name))).isTrue();
    }

    @Test
    void aGossipRequestStartsWithItsReleasedFields() {
        Golden.assertStarts(
                "gossip.request",
                environment.callsOf(serviceAt(ONE)::start).get(0).request());

        assertThat(readRequest("gossip.request"))
                .returns(ONE, Gossip::sender)
                .returns(CLUSTER_ID, Gossip::clusterId)
                .returns(40, Gossip::epoch)
                .returns(null, Gossip::voterId)
                .returns(true, Gossip::hasSeenAnElection)
                .returns(false, Gossip::isLeaving)
                .returns(null, Gossip::leader)
                .returns(null, Gossip::map);
    }

    @Test
    void aGossipReplyStartsWithItsReleasedFields() {
        MapService mapService = follower();
        mapService.leave();
        Golden.assertStarts("gossip.reply", mapService.handle(Golden.bytes("gossip.request.joining")));

        Gossip reply = Gossip.read(new BlobReader(Golden.bytes("gossip.reply")));
        assertThat(reply)
                .returns(THREE, Gossip::sender)
                .returns(CLUSTER_ID, Gossip::clusterId)
                .returns(40, Gossip::epoch)
                .returns(VOTER_ID, Gossip::voterId)
                .returns(true, Gossip::hasSeenAnElection)
                .returns(true, Gossip::isLeaving)
                .returns(ONE, Gossip::leader)
                .returns(MAP, Gossip::map);
        Golden.assertStarts("gossip.reply", written(reply::write));
    }

    @Test
    void aNodeThatJoinsAsksAsReleasedAndTakesTheMapFromAReleasedReply() {
        MapService mapService = new MapService(environment, Disk.inMemory(), FOUR, null, unused -> {});
        mapService.addContact(THREE);
        Call call = environment.callsOf(mapService::start).get(0);
        Golden.assertStarts("gossip.request.joining", call.request());

        call.done().accept(Golden.bytes("gossip.reply"));

        assertThat(mapService.map()).isEqualTo(MAP);
        assertThat(readRequest("gossip.request.joining"))
                .returns(FOUR, Gossip::sender)
                .returns(0L, Gossip::clusterId)
                .returns(0, Gossip::epoch)
                .returns(false, Gossip::hasSeenAnElection);
    }

    /** Both carry the cluster's id, the generation and the receiver's identity around the Raft message. */
    @Test
    void aReleasedHeartbeatGetsTheReleasedAnswer() {
        assertThat(receive(neighbour(), "keeper.heartbeat")).singleElement().satisfies(call -> {
            assertThat(call.to()).isEqualTo(ONE);
            Golden.assertMatches("keeper.heartbeat-answer", call.request());
        });
    }

    @Test
    void aProposalIsSentAsReleased() {
        MapService mapService = follower();

        assertThat(environment.callsOf(() -> mapService.propose(new MapChange.Reinstate(20, FOUR))))
                .isNotEmpty()
                .allSatisfy(call -> Golden.assertMatches("keeper.proposal", call.request()));
    }

    @Test
    void aReleasedProposalIsRelayedToTheLeaderAsReleasedAndOnlyOnce() {
        MapService mapService = follower();

        assertThat(receive(mapService, "keeper.proposal")).singleElement().satisfies(call -> {
            assertThat(call.to()).isEqualTo(ONE);
            Golden.assertMatches("keeper.proposal.relayed", call.request());
        });
        assertThat(receive(mapService, "keeper.proposal.relayed")).isEmpty();
    }

    @Test
    void theMapFileIsWrittenAndReadAsReleased(@TempDir Path ours, @TempDir Path released) throws IOException {
        try (DataDirectory directory = DataDirectory.open(ours)) {
            MapFile.save(directory, THREE, MAP);
        }
        Golden.assertMatches("file.map", Files.readAllBytes(ours.resolve("map")));

        Files.write(released.resolve("map"), Golden.bytes("file.map"));
        try (DataDirectory directory = DataDirectory.open(released)) {
            assertThat(MapFile.choose(directory, THREE, null)).isEqualTo(MAP);
        }
    }
}
