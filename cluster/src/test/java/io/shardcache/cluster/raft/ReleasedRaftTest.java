package io.shardcache.cluster.raft;

import static io.shardcache.cluster.Samples.FOUNDER;
import static io.shardcache.cluster.Samples.FOUR;
import static io.shardcache.cluster.Samples.JOINER;
import static io.shardcache.cluster.Samples.MAP;
import static io.shardcache.cluster.Samples.THREE;
import static io.shardcache.cluster.Samples.written;
import static io.shardcache.cluster.raft.RaftLogCodec.MODELS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.microraft.MembershipChangeMode;
import io.microraft.model.log.LogEntry;
import io.microraft.model.log.RaftGroupMembersView;
import io.microraft.model.log.SnapshotChunk;
import io.microraft.model.message.InstallSnapshotRequest.InstallSnapshotRequestBuilder;
import io.microraft.model.message.RaftMessage;
import io.microraft.persistence.RestoredRaftState;
import io.shardcache.cluster.Golden;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.DataDirectory;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Raft's messages, entries, snapshots and file as a released node writes them. */
class ReleasedRaftTest {
    private static final int GROUP = 3;
    private static final int TERM = 9;
    private static final Voter LEARNER = new Voter(THREE, 0x33);

    private static RaftGroupMembersView members(long index) {
        return MODELS.createRaftGroupMembersViewBuilder()
                .setLogIndex(index)
                .setMembers(List.of(FOUNDER, JOINER, LEARNER))
                .setVotingMembers(List.of(FOUNDER, JOINER))
                .build();
    }

    private static SnapshotChunk snapshot(Object content) {
        return MODELS.createSnapshotChunkBuilder()
                .setIndex(32)
                .setTerm(7)
                .setOperation(content)
                .setGroupMembersView(members(6))
                .setSnapshotChunkIndex(0)
                .setSnapshotChunkCount(1)
                .build();
    }

    private static LogEntry entry(long index, Object operation) {
        return MODELS.createLogEntryBuilder()
                .setIndex(index)
                .setTerm(8)
                .setOperation(operation)
                .build();
    }

    private static List<LogEntry> entries() {
        return List.of(
                entry(33, new MapMachine(unused -> {}).getNewTermOperation()),
                entry(34, new MapChange.Reinstate(20, FOUR)));
    }

    private static InstallSnapshotRequestBuilder install() {
        return MODELS.createInstallSnapshotRequestBuilder()
                .setGroupId(GROUP)
                .setSender(JOINER)
                .setTerm(TERM)
                .setSnapshotTerm(7)
                .setSnapshotIndex(32)
                .setTotalSnapshotChunkCount(1)
                .setQuerySequenceNumber(4)
                .setFlowControlSequenceNumber(5);
    }

    private static List<Arguments> messages() {
        return List.of(
                arguments(
                        "append",
                        MODELS.createAppendEntriesRequestBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setPreviousLogTerm(7)
                                .setPreviousLogIndex(32)
                                .setCommitIndex(31)
                                .setLogEntries(entries())
                                .setQuerySequenceNumber(4)
                                .setFlowControlSequenceNumber(5)
                                .build()),
                arguments(
                        "append-success",
                        MODELS.createAppendEntriesSuccessResponseBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setLastLogIndex(34)
                                .setQuerySequenceNumber(4)
                                .setFlowControlSequenceNumber(5)
                                .build()),
                arguments(
                        "append-failure",
                        MODELS.createAppendEntriesFailureResponseBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setExpectedNextIndex(33)
                                .setQuerySequenceNumber(4)
                                .setFlowControlSequenceNumber(5)
                                .build()),
                arguments(
                        "install",
                        install()
                                .setSenderLeader(true)
                                .setSnapshotChunk(snapshot(new MapChange.Found(MAP)))
                                .setSnapshottedMembers(List.of(JOINER))
                                .setGroupMembersView(members(6))
                                .build()),
                arguments("install.bare", install().setSenderLeader(false).build()),
                arguments(
                        "install-response",
                        MODELS.createInstallSnapshotResponseBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setSnapshotIndex(32)
                                .setRequestedSnapshotChunkIndex(0)
                                .setQuerySequenceNumber(4)
                                .setFlowControlSequenceNumber(5)
                                .build()),
                arguments(
                        "pre-vote",
                        MODELS.createPreVoteRequestBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setLastLogTerm(8)
                                .setLastLogIndex(34)
                                .build()),
                arguments(
                        "pre-vote-response",
                        MODELS.createPreVoteResponseBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setGranted(true)
                                .build()),
                arguments(
                        "vote",
                        MODELS.createVoteRequestBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setLastLogTerm(8)
                                .setLastLogIndex(34)
                                .setSticky(true)
                                .build()),
                arguments(
                        "vote-response",
                        MODELS.createVoteResponseBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setGranted(true)
                                .build()),
                arguments(
                        "trigger-election",
                        MODELS.createTriggerLeaderElectionRequestBuilder()
                                .setGroupId(GROUP)
                                .setSender(JOINER)
                                .setTerm(TERM)
                                .setLastLogTerm(8)
                                .setLastLogIndex(34)
                                .build()));
    }

    /** MicroRaft's models have no {@code equals}, and several have the same fields. */
    private static void assertSame(Object actual, Object expected) {
        assertThat(actual).hasSameClassAs(expected).usingRecursiveComparison().isEqualTo(expected);
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("messages")
    void aMessageIsWrittenAndReadAsReleased(String name, RaftMessage message) {
        Golden.assertMatches("raft." + name, written(out -> RaftMessageCodec.write(message, out)));
        assertSame(RaftMessageCodec.read(GROUP, new BlobReader(Golden.bytes("raft." + name))), message);
    }

    /** These names are MicroRaft's, so an upgrade of it could change them. */
    @ParameterizedTest
    @EnumSource(names = {"ADD_LEARNER", "ADD_OR_PROMOTE_TO_FOLLOWER", "REMOVE_MEMBER"})
    void aChangeOfMembersIsWrittenAndReadAsReleased(MembershipChangeMode mode) {
        LogEntry entry = entry(
                35,
                MODELS.createUpdateRaftGroupMembersOpBuilder()
                        .setMembers(List.of(FOUNDER, JOINER, LEARNER))
                        .setVotingMembers(List.of(FOUNDER, JOINER))
                        .setEndpoint(LEARNER)
                        .setMode(mode)
                        .build());

        Golden.assertMatches("raft.entry." + mode, written(out -> RaftLogCodec.writeEntry(entry, out)));
        assertSame(RaftLogCodec.readEntry(new BlobReader(Golden.bytes("raft.entry." + mode))), entry);
    }

    @Test
    void snapshotsWithAndWithoutAMapAreTakenAndInstalledAsReleased() {
        MapMachine machine = new MapMachine(unused -> {});
        assertSnapshot("raft.snapshot.empty", machine);

        machine.runOperation(1, new MapChange.Found(MAP));
        assertSnapshot("raft.snapshot", machine);
    }

    private static void assertSnapshot(String name, MapMachine machine) {
        List<Object> chunks = new ArrayList<>();
        machine.takeSnapshot(32, chunks::add);
        assertThat(chunks).hasSize(1);
        Golden.assertMatches(name, written(out -> RaftLogCodec.writeChunk(snapshot(chunks.get(0)), out)));

        SnapshotChunk read = RaftLogCodec.readChunk(new BlobReader(Golden.bytes(name)));
        MapMachine other = new MapMachine(unused -> {});
        other.installSnapshot(32, List.of(read.getOperation()));
        assertSame(read, snapshot(chunks.get(0)));
        assertThat(other.map()).isEqualTo(machine.map());
    }

    @Test
    void theRaftFileIsWrittenAndReadAsReleased(@TempDir Path ours, @TempDir Path released) throws IOException {
        try (DataDirectory directory = DataDirectory.open(ours)) {
            RaftFile file = new RaftFile(directory, GROUP, JOINER);
            file.persistAndFlushLocalEndpoint(MODELS.createRaftEndpointPersistentStateBuilder()
                    .setLocalEndpoint(JOINER)
                    .setVoting(true)
                    .build());
            file.persistAndFlushInitialGroupMembers(members(0));
            file.persistAndFlushTerm(MODELS.createRaftTermPersistentStateBuilder()
                    .setTerm(TERM)
                    .setVotedFor(FOUNDER)
                    .build());
            file.persistSnapshotChunk(snapshot(new MapChange.Found(MAP)));
            file.persistLogEntries(entries());
            file.flush();
        }
        Golden.assertMatches("file.raft", Files.readAllBytes(ours.resolve("raft")));

        Files.write(released.resolve("raft"), Golden.bytes("file.raft"));
        try (DataDirectory directory = DataDirectory.open(released)) {
            RaftFile file = RaftFile.load(directory);
            RestoredRaftState state = file.restored();

            assertThat(file.generation).isEqualTo(GROUP);
            assertThat(state.getLocalEndpointPersistentState().getLocalEndpoint())
                    .isEqualTo(JOINER);
            assertThat(state.getLocalEndpointPersistentState().isVoting()).isTrue();
            assertThat(state.getTermPersistentState().getTerm()).isEqualTo(TERM);
            assertThat(state.getTermPersistentState().getVotedFor()).isEqualTo(FOUNDER);
            assertSame(state.getInitialGroupMembers(), members(0));
            assertThat(state.getSnapshotEntry().getOperation())
                    .usingRecursiveComparison()
                    .isEqualTo(List.of(snapshot(new MapChange.Found(MAP))));
            assertThat(state.getLogEntries()).usingRecursiveComparison().isEqualTo(entries());
        }
    }
}
