package io.shardcache.store.backed;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.StorageException;
import io.shardcache.store.spi.StoredEntry;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;

/**
 * What a node notes in a storage of its own, with each batch.
 *
 * @param owner the node's address, so that no other takes the storage for its own
 */
record State(String owner, long run, Journal.Origin origin, int reign, long position) {
    private static final int VERSION = 1;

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
        out.writeInt(reign);
        out.writeLong(position);
        return new StoredEntry(Rows.STATE, bytes.toByteArray(), Entry.NEVER, 1, 0);
    }

    State at(Journal.Origin newOrigin, Journal.History history) {
        return new State(owner, run, newOrigin, history.reign(), history.position());
    }
}
