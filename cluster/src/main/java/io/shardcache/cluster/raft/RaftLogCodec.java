package io.shardcache.cluster.raft;

import io.microraft.MembershipChangeMode;
import io.microraft.RaftEndpoint;
import io.microraft.model.RaftModelFactory;
import io.microraft.model.groupop.UpdateRaftGroupMembersOp;
import io.microraft.model.impl.DefaultRaftModelFactory;
import io.microraft.model.log.LogEntry;
import io.microraft.model.log.RaftGroupMembersView;
import io.microraft.model.log.SnapshotChunk;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import java.util.Collection;
import java.util.List;

/** The format of Raft's log entries and snapshots. MicroRaft's own is Java serialization, which is neither safe nor stable. */
final class RaftLogCodec {
    static final RaftModelFactory MODELS = new DefaultRaftModelFactory();

    private static final int NOTHING = 0;
    private static final int MAP_CHANGE = 1;
    private static final int MEMBERS_CHANGE = 2;

    private RaftLogCodec() {}

    static void writeEndpoint(RaftEndpoint endpoint, BlobWriter out) {
        ((Voter) endpoint).write(out);
    }

    static void writeEndpoints(Collection<RaftEndpoint> endpoints, BlobWriter out) {
        out.putList(endpoints, RaftLogCodec::writeEndpoint);
    }

    static List<RaftEndpoint> readEndpoints(BlobReader in) {
        return in.getList(Voter::read);
    }

    static void writeEntry(LogEntry entry, BlobWriter out) {
        writeOperation(entry.getOperation(), out.putLong(entry.getIndex()).putInt(entry.getTerm()));
    }

    static LogEntry readEntry(BlobReader in) {
        return MODELS.createLogEntryBuilder()
                .setIndex(in.getLong())
                .setTerm(in.getInt())
                .setOperation(readOperation(in))
                .build();
    }

    static void writeMembers(RaftGroupMembersView view, BlobWriter out) {
        writeEndpoints(view.getMembers(), out.putLong(view.getLogIndex()));
        writeEndpoints(view.getVotingMembers(), out);
    }

    static RaftGroupMembersView readMembers(BlobReader in) {
        return MODELS.createRaftGroupMembersViewBuilder()
                .setLogIndex(in.getLong())
                .setMembers(readEndpoints(in))
                .setVotingMembers(readEndpoints(in))
                .build();
    }

    /** A snapshot of the map is always one chunk. */
    static void writeChunk(SnapshotChunk chunk, BlobWriter out) {
        writeOperation(chunk.getOperation(), out.putLong(chunk.getIndex()).putInt(chunk.getTerm()));
        writeMembers(chunk.getGroupMembersView(), out);
    }

    static SnapshotChunk readChunk(BlobReader in) {
        return MODELS.createSnapshotChunkBuilder()
                .setIndex(in.getLong())
                .setTerm(in.getInt())
                .setOperation(readOperation(in))
                .setGroupMembersView(readMembers(in))
                .setSnapshotChunkIndex(0)
                .setSnapshotChunkCount(1)
                .build();
    }

    private static void writeOperation(Object operation, BlobWriter out) {
        if (operation instanceof MapChange change) {
            change.write(out.putByte(MAP_CHANGE));
        } else if (operation instanceof UpdateRaftGroupMembersOp update) {
            writeEndpoints(update.getMembers(), out.putByte(MEMBERS_CHANGE));
            writeEndpoints(update.getVotingMembers(), out);
            writeEndpoint(update.getEndpoint(), out);
            out.putEnum(update.getMode());
        } else {
            out.putByte(NOTHING);
        }
    }

    private static Object readOperation(BlobReader in) {
        return switch (in.getByte()) {
            case NOTHING -> MapMachine.Nothing.NOTHING;
            case MAP_CHANGE -> MapChange.read(in);
            case MEMBERS_CHANGE ->
                MODELS.createUpdateRaftGroupMembersOpBuilder()
                        .setMembers(readEndpoints(in))
                        .setVotingMembers(readEndpoints(in))
                        .setEndpoint(Voter.read(in))
                        .setMode(in.getEnum(MembershipChangeMode.class))
                        .build();
            default -> throw new IllegalArgumentException("an unknown entry in the map's log");
        };
    }
}
