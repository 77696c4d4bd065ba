package io.shardcache.store.backed;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.StorageException;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StoredEntry;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.List;

/**
 * What a node notes in a storage of its own, with each batch.
 *
 * @param owner the node's address, so that no other takes the storage for its own
 */
record State(String owner, long run, Journal.Origin origin, int term, long position) {
    private static final int VERSION = 1;

    /** A node empties a storage of its own when it leaves its shard, so it must never take another's for that. */
    static State claim(Storage storage, String owner) throws Exception {
        State fresh = new State(owner, new SecureRandom().nextLong(), Journal.Origin.NONE, 0, 0);
        StoredEntry row = storage.scope() == Storage.Scope.READ_ONLY ? null : storage.load(Rows.STATE);
        State last = row == null ? null : State.read(row);
        if (last != null
                && (storage.scope() != Storage.Scope.OWN || !last.owner().equals(owner))) {
            throw new StorageException("it belongs to the node " + last.owner()
                    + " alone; start that node with its own --me, or give this one another table");
        } else if (storage.scope() != Storage.Scope.OWN) {
            return fresh;
        } else if (last == null && !storage.scan(0).isEmpty()) {
            throw new StorageException("it has entries that this node did not write, so it cannot be this node's own");
        }
        State state =
                last == null ? fresh : new State(owner, last.run() + 1, last.origin(), last.term(), last.position());
        if (!storage.claim(owner)) {
            throw new StorageException("it belongs to another node alone");
        }
        storage.write(List.of(state.toRow()), List.of(), new Storage.Writer("", 0, false));
        return state;
    }

    static State read(StoredEntry row) {
        try {
            return readFields(new DataInputStream(new ByteArrayInputStream(row.value())));
        } catch (IOException | IllegalArgumentException e) {
            throw new StorageException("the storage has a state that this release cannot read");
        }
    }

    private static State readFields(DataInputStream in) throws IOException {
        int version = in.readByte();
        if (version != VERSION) {
            throw new StorageException("the storage's format " + version + " is not known to this release");
        }
        return new State(
                in.readUTF(),
                in.readLong(),
                new Journal.Origin(in.readLong(), in.readUTF(), Journal.Trust.valueOf(in.readUTF())),
                in.readInt(),
                in.readLong());
    }

    StoredEntry toRow() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        out.writeByte(VERSION);
        out.writeUTF(owner);
        out.writeLong(run);
        out.writeLong(origin.shardId());
        out.writeUTF(origin.label());
        out.writeUTF(origin.trust().name());
        out.writeInt(term);
        out.writeLong(position);
        return new StoredEntry(Rows.STATE, bytes.toByteArray(), Entry.NEVER, 1, 0);
    }

    State at(Journal.Origin newOrigin, Journal.History history) {
        return new State(owner, run, newOrigin, history.term(), history.position());
    }
}
