package io.shardcache.cluster.raft;

import static io.shardcache.cluster.raft.RaftLogCodec.MODELS;

import io.microraft.RaftEndpoint;
import io.microraft.model.log.LogEntry;
import io.microraft.model.log.RaftGroupMembersView;
import io.microraft.model.log.SnapshotChunk;
import io.microraft.model.log.SnapshotEntry;
import io.microraft.model.persistence.RaftEndpointPersistentState;
import io.microraft.model.persistence.RaftTermPersistentState;
import io.microraft.persistence.RaftStore;
import io.microraft.persistence.RestoredRaftState;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.map.Voter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A voter's Raft state. It is one snapshot and a few dozen entries, so each flush replaces one file whole. */
final class RaftFile implements RaftStore {
    private static final String NAME = "raft";

    final int generation;
    final Voter me;

    private final Disk disk;
    private final NavigableMap<Long, LogEntry> entries = new TreeMap<>();
    private boolean isVoting;
    private @Nullable RaftGroupMembersView founders;
    private int term;
    private @Nullable RaftEndpoint votedFor;
    private @Nullable SnapshotChunk snapshot;
    private boolean isDirty;
    private byte @Nullable [] stored;
    private @Nullable UncheckedIOException failure;

    RaftFile(Disk disk, int generation, Voter me) {
        this.disk = disk;
        this.generation = generation;
        this.me = me;
    }

    static @Nullable RaftFile load(Disk disk) {
        byte[] stored = disk.read(NAME);
        return stored == null ? null : parse(disk, stored);
    }

    private static RaftFile parse(Disk disk, byte[] stored) {
        BlobReader in = new BlobReader(stored);
        RaftFile file = new RaftFile(disk, in.getInt(), Voter.read(in));
        file.isVoting = in.getBoolean();
        file.founders = RaftLogCodec.readMembers(in);
        file.term = in.getInt();
        file.votedFor = in.getOptional(Voter::read);
        file.snapshot = in.getOptional(RaftLogCodec::readChunk);
        in.getList(RaftLogCodec::readEntry).forEach(entry -> file.entries.put(entry.getIndex(), entry));
        file.stored = stored;
        return file;
    }

    /** Why a write has failed. From then on this object is ahead of the disk, and nothing may be promised from it. */
    @Nullable
    UncheckedIOException failure() {
        return failure;
    }

    /**
     * The state as it was last stored, which has all that this voter has promised. It is written again, since a write that
     * failed may have taken effect, and to find out whether the disk works.
     */
    RaftFile reopen() {
        if (stored == null) {
            return new RaftFile(disk, generation, me);
        }
        disk.write(NAME, stored);
        return parse(disk, stored);
    }

    /** Null if nothing was stored yet. */
    @Nullable
    @SuppressWarnings("NullAway") // MicroRaft takes null for no vote and no snapshot
    RestoredRaftState restored() {
        if (founders == null) {
            return null;
        }
        SnapshotEntry snapshotEntry = snapshot == null
                ? null
                : MODELS.createSnapshotEntryBuilder()
                        .setIndex(snapshot.getIndex())
                        .setTerm(snapshot.getTerm())
                        .setSnapshotChunks(List.of(snapshot))
                        .setGroupMembersView(snapshot.getGroupMembersView())
                        .build();
        return new RestoredRaftState(
                MODELS.createRaftEndpointPersistentStateBuilder()
                        .setLocalEndpoint(me)
                        .setVoting(isVoting)
                        .build(),
                founders,
                MODELS.createRaftTermPersistentStateBuilder()
                        .setTerm(term)
                        .setVotedFor(votedFor)
                        .build(),
                snapshotEntry,
                new ArrayList<>(entries.values()));
    }

    @Override
    public void persistAndFlushLocalEndpoint(RaftEndpointPersistentState state) throws IOException {
        isVoting = state.isVoting();
        save();
    }

    @Override
    public void persistAndFlushInitialGroupMembers(RaftGroupMembersView members) throws IOException {
        founders = members;
        save();
    }

    @Override
    public void persistAndFlushTerm(RaftTermPersistentState state) throws IOException {
        term = state.getTerm();
        votedFor = state.getVotedFor();
        save();
    }

    @Override
    public void persistLogEntries(List<LogEntry> added) {
        added.forEach(entry -> entries.put(entry.getIndex(), entry));
        isDirty = true;
    }

    @Override
    public void persistSnapshotChunk(SnapshotChunk chunk) {
        if (snapshot == null || chunk.getIndex() > snapshot.getIndex()) {
            // Entries after a snapshot from the leader count only if they continue its history.
            LogEntry atSnapshot = entries.get(chunk.getIndex());
            (atSnapshot != null && atSnapshot.getTerm() == chunk.getTerm()
                            ? entries.headMap(chunk.getIndex(), true)
                            : entries)
                    .clear();
            snapshot = chunk;
            isDirty = true;
        }
    }

    @Override
    public void truncateLogEntriesFrom(long index) {
        entries.tailMap(index, true).clear();
        isDirty = true;
    }

    @Override
    public void truncateLogEntriesUntil(long index) {
        // They went when the snapshot came.
    }

    @Override
    public void deleteSnapshotChunks(long index, int count) {
        // Only incomplete snapshots are deleted, and one chunk is always complete.
    }

    @Override
    public void flush() throws IOException {
        if (isDirty) {
            save();
        }
    }

    private void save() throws IOException {
        if (founders == null) {
            return;
        }
        BlobWriter out = new BlobWriter().putInt(generation);
        me.write(out);
        RaftLogCodec.writeMembers(founders, out.putBoolean(isVoting));
        out.putInt(term)
                .putOptional(votedFor, RaftLogCodec::writeEndpoint)
                .putOptional(snapshot, RaftLogCodec::writeChunk)
                .putList(entries.values(), RaftLogCodec::writeEntry);
        byte[] bytes = out.toBytes();
        try {
            disk.write(NAME, bytes);
            stored = bytes;
        } catch (UncheckedIOException e) {
            failure = e;
            throw new IOException(e.getMessage(), e);
        }
        isDirty = false;
    }
}
