package io.shardcache.node.route;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.node.metrics.Event;
import io.shardcache.node.metrics.Tally;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.store.CounterUpdate;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import java.nio.ByteBuffer;
import java.time.InstantSource;

/** What each command does to this node's store. */
public final class StoreCommands {
    private static final Reply FULL =
            new Reply.Failure(ErrorCode.FULL, "there is no room for the value within max-memory");
    private static final Reply NOT_A_NUMBER =
            new Reply.Failure(ErrorCode.NOT_A_NUMBER, "the value is not a 64-bit decimal number, or would overflow");

    private final Store store;
    private final InstantSource clock;
    private final Tally tally;

    public StoreCommands(Store store, InstantSource clock, Tally tally) {
        this.store = store;
        this.clock = clock;
        this.tally = tally;
    }

    /** Replies before it returns. */
    void execute(Command.Keyed command, int maxReplyBytes, Responder responder) {
        Key key = Key.of(command.key());
        if (!command.opcode().readsValue()) {
            responder.reply(apply(key, command));
        } else if (!store.read(key, entry -> lendValue(entry, command, maxReplyBytes, responder))) {
            countRead();
            tally.count(Event.CACHE_MISSES);
            tally.count(Event.NOT_FOUND);
            responder.reply(Reply.Status.MISSING);
        }
    }

    private void lendValue(Entry entry, Command.Keyed command, int maxReplyBytes, Responder responder) {
        ByteBuffer bytes = entry.value();
        int bytesLeft = 0;
        if (command instanceof Command.GetRange range) {
            bytes.position(bytes.position() + (int) Math.min(range.offset(), bytes.remaining()));
            bytesLeft = bytes.remaining() - (int) Math.min(range.length(), bytes.remaining());
            bytes.limit(bytes.limit() - bytesLeft);
        }
        if (bytes.remaining() > maxReplyBytes) {
            responder.reply(new Reply.Oversize(bytes.remaining()));
            return;
        }
        countRead();
        long ttlMillis = entry.deadline() == Entry.NEVER ? 0 : Math.max(1, entry.deadline() - clock.millis());
        responder.lend(new Reply.Value(bytes, bytesLeft, entry.version(), ttlMillis));
    }

    private void countRead() {
        tally.count(Event.GETS);
        tally.count(Event.FETCH_LOCAL);
    }

    private Reply apply(Key key, Command.Keyed command) {
        if (command instanceof Command.Put put) {
            long deadline = deadline(put.ttl());
            Update update =
                    put.opcode() == Opcode.SET ? Update.set(put.value(), deadline) : Update.add(put.value(), deadline);
            return replyTo(store.update(key, update), Reply.Status.OK, Reply.Status.EXISTS);
        }
        if (command instanceof Command.Swap swap) {
            long deadline = swap.ttl() == Command.Swap.KEEP_TTL ? Update.KEEP_DEADLINE : deadline(swap.ttl());
            Outcome outcome = store.update(key, Update.compareAndSet(swap.expected(), swap.value(), deadline));
            return replyTo(outcome, Reply.Status.OK, Reply.Status.MISMATCH);
        }
        if (command instanceof Command.Count count) {
            CounterUpdate update = count.opcode() == Opcode.INCREMENT
                    ? CounterUpdate.increment(count.amount(), count.initial(), deadline(count.ttl()))
                    : CounterUpdate.decrement(count.amount(), count.initial(), deadline(count.ttl()));
            return replyTo(store.update(key, update), new Reply.Counter(update.result()), NOT_A_NUMBER);
        }
        switch (command.opcode()) {
            case EXISTS -> {
                return store.peek(key, entry -> {}) ? Reply.Status.YES : Reply.Status.NO;
            }
            case TOUCH -> store.read(key, entry -> {});
            case DELETE -> store.remove(key);
            // Memory is the storage itself, so there is no cached copy to drop.
            case EVICT -> {}
            default -> throw new IllegalArgumentException(command.opcode().name());
        }
        return Reply.Status.OK;
    }

    private long deadline(long ttlSeconds) {
        return ttlSeconds == 0 ? Entry.NEVER : clock.millis() + SECONDS.toMillis(ttlSeconds);
    }

    private static Reply replyTo(Outcome outcome, Reply written, Reply declined) {
        return switch (outcome) {
            case WRITTEN -> written;
            case DECLINED -> declined;
            case FULL -> FULL;
        };
    }
}
