package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ValueTag;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.CounterUpdate;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.function.Predicate;

/** What each command does to this node's store. */
public final class StoreCommands {
    static final Reply FULL =
            new Reply.Failure(ErrorCode.FULL, "there is no room for the value within max-memory, or on the disk");
    private static final Reply NOT_A_NUMBER =
            new Reply.Failure(ErrorCode.NOT_A_NUMBER, "the value is not a 64-bit decimal number, or would overflow");

    final Store store;
    private final InstantSource clock;
    private final WorkerCounters counters;
    private final VersionedCommands versionedCommands;

    public StoreCommands(Store store, InstantSource clock, WorkerCounters counters) {
        this.store = store;
        this.clock = clock;
        this.counters = counters;
        versionedCommands = new VersionedCommands(store, clock, counters);
    }

    static Key keyOf(Command.Keyed command) {
        return new Key(command.keyspace(), command.key());
    }

    static Reply failureOf(StorageException failure) {
        return new Reply.Failure(ErrorCode.REFUSED, Text.causeOf(failure));
    }

    static void countMiss(WorkerCounters counters) {
        counters.count(Event.CACHE_MISSES);
        counters.count(Event.NOT_FOUND);
    }

    /** Replies before it returns, unless it throws one of the store's exceptions. */
    void execute(Command.Keyed command, int maxReplyBytes, Responder responder) {
        Key key = keyOf(command);
        if (command instanceof Command.Versioned versioned) {
            responder.reply(versionedCommands.apply(key, versioned, maxReplyBytes));
        } else if (!command.opcode().readsValue()) {
            responder.reply(apply(key, command));
        } else if (!store.read(key, entry -> lendValue(entry, command, maxReplyBytes, responder))) {
            countMiss(counters);
            responder.reply(Reply.Status.MISSING);
        }
    }

    private void lendValue(Entry entry, Command.Keyed command, int maxReplyBytes, Responder responder) {
        long version = command.opcode() == Opcode.GET_TAGGED ? entry.valueTag(ValueTag::of) : entry.version();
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
        counters.count(Event.HITS);
        long ttlMillis = entry.deadline() == Entry.NEVER ? 0 : Math.max(1, entry.deadline() - clock.millis());

        responder.lend(new Reply.Value(bytes, bytesLeft, version, ttlMillis));
    }

    private Reply apply(Key key, Command.Keyed command) {
        if (command instanceof Command.Put put) {
            long deadline = deadline(put.ttl());
            Update update =
                    put.opcode() == Opcode.SET ? Update.set(put.value(), deadline) : Update.add(put.value(), deadline);
            return replyTo(write(key, update, put.cacheTtl()), Reply.Status.OK, Reply.Status.EXISTS);
        }
        if (command instanceof Command.Swap swap) {
            long deadline = swap.ttl() == Command.Swap.KEEP_TTL ? Update.KEEP_DEADLINE : deadline(swap.ttl());
            Outcome outcome =
                    write(key, Update.compareAndSet(swap.expected(), swap.value(), deadline), swap.cacheTtl());
            return replyTo(outcome, Reply.Status.OK, Reply.Status.MISMATCH);
        }
        if (command instanceof Command.Count count) {
            CounterUpdate update = count.opcode() == Opcode.INCREMENT
                    ? CounterUpdate.increment(count.amount(), count.initial(), deadline(count.ttl()))
                    : CounterUpdate.decrement(count.amount(), count.initial(), deadline(count.ttl()));
            return replyTo(write(key, update, count.cacheTtl()), new Reply.Counter(update.result()), NOT_A_NUMBER);
        }
        if (command instanceof Command.Restore entry) {
            return restore(key, entry);
        }
        if (command instanceof Command.IfTag guarded) {
            return applyIfTagged(key, guarded);
        }
        switch (command.opcode()) {
            case EXISTS -> {
                return store.peek(key, entry -> {}) ? Reply.Status.YES : Reply.Status.NO;
            }
            case TOUCH -> store.touch(key);
            case DELETE -> store.remove(key);
            case EVICT -> store.dropCached(key);
            default -> throw new IllegalArgumentException(command.opcode().name());
        }
        return Reply.Status.OK;
    }

    private Reply applyIfTagged(Key key, Command.IfTag command) {
        Predicate<Entry> hasTag = entry -> entry.valueTag(ValueTag::of) == command.tag();
        if (command.opcode() == Opcode.DELETE_IF_TAG) {
            return store.removeIf(key, hasTag) ? Reply.Status.OK : Reply.Status.MISMATCH;
        }
        Write write = new Write(command.value(), deadline(command.ttl()));
        return replyTo(
                store.update(key, current -> current != null && hasTag.test(current) ? write : null),
                Reply.Status.OK,
                Reply.Status.MISMATCH);
    }

    private Outcome write(Key key, Update update, long cacheTtl) {
        Outcome outcome = store.update(key, update);
        if (cacheTtl != 0 && outcome == Outcome.WRITTEN) {
            store.cacheUntil(key, deadline(cacheTtl));
        }
        return outcome;
    }

    private Reply restore(Key key, Command.Restore entry) {
        if (Entry.isDue(entry.deadline(), clock.millis())) {
            return Reply.Status.MISSING;
        }
        Write write = new Write(entry.value(), entry.deadline(), entry.version(), entry.createdAt());
        return replyTo(
                store.update(
                        key,
                        current -> current == null || entry.overwrites() || VersionedValue.isTombstone(current)
                                ? write
                                : null),
                Reply.Status.OK,
                Reply.Status.EXISTS);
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
