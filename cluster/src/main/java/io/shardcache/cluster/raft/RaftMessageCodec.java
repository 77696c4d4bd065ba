package io.shardcache.cluster.raft;

import static io.shardcache.cluster.raft.RaftLogCodec.MODELS;

import io.microraft.model.message.AppendEntriesFailureResponse;
import io.microraft.model.message.AppendEntriesRequest;
import io.microraft.model.message.AppendEntriesSuccessResponse;
import io.microraft.model.message.InstallSnapshotRequest;
import io.microraft.model.message.InstallSnapshotResponse;
import io.microraft.model.message.PreVoteRequest;
import io.microraft.model.message.PreVoteResponse;
import io.microraft.model.message.RaftMessage;
import io.microraft.model.message.TriggerLeaderElectionRequest;
import io.microraft.model.message.VoteRequest;
import io.microraft.model.message.VoteResponse;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.Voter;

/** The format of Raft's messages: sender, term, a kind from 1 to 10, and that kind's fields. */
final class RaftMessageCodec {
    private RaftMessageCodec() {}

    static void write(RaftMessage message, BlobWriter out) {
        RaftLogCodec.writeEndpoint(message.getSender(), out);
        out.putInt(message.getTerm());
        if (message instanceof AppendEntriesRequest append) {
            out.putByte(1)
                    .putInt(append.getPreviousLogTerm())
                    .putLong(append.getPreviousLogIndex())
                    .putLong(append.getCommitIndex())
                    .putList(append.getLogEntries(), RaftLogCodec::writeEntry)
                    .putLong(append.getQuerySequenceNumber())
                    .putLong(append.getFlowControlSequenceNumber());
        } else if (message instanceof AppendEntriesSuccessResponse success) {
            out.putByte(2)
                    .putLong(success.getLastLogIndex())
                    .putLong(success.getQuerySequenceNumber())
                    .putLong(success.getFlowControlSequenceNumber());
        } else if (message instanceof AppendEntriesFailureResponse failure) {
            out.putByte(3)
                    .putLong(failure.getExpectedNextIndex())
                    .putLong(failure.getQuerySequenceNumber())
                    .putLong(failure.getFlowControlSequenceNumber());
        } else if (message instanceof InstallSnapshotRequest install) {
            out.putByte(4)
                    .putBoolean(install.isSenderLeader())
                    .putInt(install.getSnapshotTerm())
                    .putLong(install.getSnapshotIndex())
                    .putOptional(install.getSnapshotChunk(), RaftLogCodec::writeChunk)
                    .putOptional(install.getSnapshottedMembers(), RaftLogCodec::writeEndpoints)
                    .putOptional(install.getGroupMembersView(), RaftLogCodec::writeMembers)
                    .putLong(install.getQuerySequenceNumber())
                    .putLong(install.getFlowControlSequenceNumber());
        } else if (message instanceof InstallSnapshotResponse wanted) {
            out.putByte(5)
                    .putLong(wanted.getSnapshotIndex())
                    .putLong(wanted.getQuerySequenceNumber())
                    .putLong(wanted.getFlowControlSequenceNumber());
        } else if (message instanceof PreVoteRequest request) {
            out.putByte(6).putInt(request.getLastLogTerm()).putLong(request.getLastLogIndex());
        } else if (message instanceof PreVoteResponse vote) {
            out.putByte(7).putBoolean(vote.isGranted());
        } else if (message instanceof VoteRequest request) {
            out.putByte(8)
                    .putInt(request.getLastLogTerm())
                    .putLong(request.getLastLogIndex())
                    .putBoolean(request.isSticky());
        } else if (message instanceof VoteResponse vote) {
            out.putByte(9).putBoolean(vote.isGranted());
        } else {
            TriggerLeaderElectionRequest trigger = (TriggerLeaderElectionRequest) message;
            out.putByte(10).putInt(trigger.getLastLogTerm()).putLong(trigger.getLastLogIndex());
        }
    }

    @SuppressWarnings("NullAway") // MicroRaft itself passes null for the optional parts of a snapshot request
    static RaftMessage read(Object group, BlobReader in) {
        Voter sender = Voter.read(in);
        int term = in.getInt();
        return switch (in.getByte()) {
            case 1 ->
                MODELS.createAppendEntriesRequestBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setPreviousLogTerm(in.getInt())
                        .setPreviousLogIndex(in.getLong())
                        .setCommitIndex(in.getLong())
                        .setLogEntries(in.getList(RaftLogCodec::readEntry))
                        .setQuerySequenceNumber(in.getLong())
                        .setFlowControlSequenceNumber(in.getLong())
                        .build();
            case 2 ->
                MODELS.createAppendEntriesSuccessResponseBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setLastLogIndex(in.getLong())
                        .setQuerySequenceNumber(in.getLong())
                        .setFlowControlSequenceNumber(in.getLong())
                        .build();
            case 3 ->
                MODELS.createAppendEntriesFailureResponseBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setExpectedNextIndex(in.getLong())
                        .setQuerySequenceNumber(in.getLong())
                        .setFlowControlSequenceNumber(in.getLong())
                        .build();
            case 4 ->
                MODELS.createInstallSnapshotRequestBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setSenderLeader(in.getBoolean())
                        .setSnapshotTerm(in.getInt())
                        .setSnapshotIndex(in.getLong())
                        .setTotalSnapshotChunkCount(1)
                        .setSnapshotChunk(in.getOptional(RaftLogCodec::readChunk))
                        .setSnapshottedMembers(in.getOptional(RaftLogCodec::readEndpoints))
                        .setGroupMembersView(in.getOptional(RaftLogCodec::readMembers))
                        .setQuerySequenceNumber(in.getLong())
                        .setFlowControlSequenceNumber(in.getLong())
                        .build();
            case 5 ->
                MODELS.createInstallSnapshotResponseBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setSnapshotIndex(in.getLong())
                        .setRequestedSnapshotChunkIndex(0)
                        .setQuerySequenceNumber(in.getLong())
                        .setFlowControlSequenceNumber(in.getLong())
                        .build();
            case 6 ->
                MODELS.createPreVoteRequestBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setLastLogTerm(in.getInt())
                        .setLastLogIndex(in.getLong())
                        .build();
            case 7 ->
                MODELS.createPreVoteResponseBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setGranted(in.getBoolean())
                        .build();
            case 8 ->
                MODELS.createVoteRequestBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setLastLogTerm(in.getInt())
                        .setLastLogIndex(in.getLong())
                        .setSticky(in.getBoolean())
                        .build();
            case 9 ->
                MODELS.createVoteResponseBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setGranted(in.getBoolean())
                        .build();
            case 10 ->
                MODELS.createTriggerLeaderElectionRequestBuilder()
                        .setGroupId(group)
                        .setSender(sender)
                        .setTerm(term)
                        .setLastLogTerm(in.getInt())
                        .setLastLogIndex(in.getLong())
                        .build();
            default -> throw new IllegalArgumentException("an unknown Raft message");
        };
    }
}
