package io.shardcache.engine;

import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.time.InstantSource;

/** What the versioned commands, which are Juno's, do to this node's store. */
record VersionedCommands(Store store, InstantSource clock, WorkerCounters counters) {
    Reply apply(Key key, Command.Versioned command, int maxReplyBytes) {
        VersionedUpdate update = new VersionedUpdate(command, maxReplyBytes, clock.millis());
        if (command.opcode() == Opcode.VERSIONED_GET) {
            store.read(key, update::apply);
            return counted(update.reply());
        }
        Reply lack = StoreCommands.lackOfRoom(store.update(key, update));
        if (lack != null) {
            if (command.opcode() != Opcode.VERSIONED_DESTROY) {
                return lack;
            }
            // Making room matters more than knowing a repeat.
            store.remove(key);
        }
        if (command.opcode() != Opcode.VERSIONED_EXTEND) {
            return update.reply();
        }
        // It is a read as well, but the store has seen only an update.
        if (update.reply() instanceof Reply.Value) {
            store.touch(key);
        }
        return counted(update.reply());
    }

    private Reply counted(Reply toARead) {
        if (toARead == Reply.Status.MISSING) {
            StoreCommands.countMiss(counters);
        } else if (toARead instanceof Reply.Value) {
            counters.count(Event.HITS);
        }
        return toARead;
    }
}
