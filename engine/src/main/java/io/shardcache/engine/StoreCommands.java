package io.shardcache.engine;

import com.google.common.math.LongMath;
import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.ValueTag;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Stamps;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What each command on a key does to this node's store. */
final class StoreCommands {
    static final Reply FULL =
            new Reply.Failure(ErrorCode.FULL, "there is no room for the value within max-memory, or on the disk");
    static final Reply TOO_LARGE = new Reply.Failure(ErrorCode.TOO_LARGE, "the value is past max-value-size");

    private static final Reply TOO_LARGE_FOR_THE_CACHE = new Reply.Failure(
            ErrorCode.TOO_LARGE,
            "the value is too large for this cache: within max-memory it would push out most of the keys in use");

    final Store store;
    final InstantSource clock;
    final Stamps stamps;
    final int maxValueBytes;
    final int maxBatchBytes;
    final Scripts scripts;
    final LoadLeases leases;

    private final ClusterState cluster;
    final EventLoop loop;
    private final WorkerCounters counters;
    private final VersionedCommands versionedCommands;

    StoreCommands(Router.Node node, WorkerCounters counters, EventLoop loop) {
        this.loop = loop;
        cluster = node.cluster;
        leases = node.leases;
        this.counters = counters;
        store = node.store;
        clock = node.clock;
        stamps = node.cluster.stamps();
        maxValueBytes = node.limits.maxValueBytes();
        maxBatchBytes = node.limits.maxBatchBytes();
        scripts = node.scripts;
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
        if (!(command instanceof Operation operation)) {
            responder.reply(executeOther(key, command, maxReplyBytes));
        } else if (operation.opcode().readsValue()) {
            get(key, operation, maxReplyBytes, responder);
        } else if (operation.isReadOnly()) {
            read(key, operation, maxReplyBytes, responder);
        } else {
            OperationUpdate update = new OperationUpdate(key, List.of(operation), maxReplyBytes, this);
            Reply refusal = refusal(store.update(key, update), update);
            responder.reply(refusal != null ? refusal : finish(key, operation, update.resultOf(0)));
        }
    }

    LoadLeases.Grant requestLease(Key key, Change lease) {
        return leases.request(key, lease.initial(), lease.amount(), loop.nanos(), ServingPeriod.of(cluster));
    }

    boolean holdsLease(Key key, long token) {
        return leases.isHeld(key, token, loop.nanos(), ServingPeriod.of(cluster));
    }

    /** 0 for an entry that never expires. */
    long millisLeft(long deadline) {
        return deadline == Entry.NEVER ? 0 : Math.max(1, deadline - clock.millis());
    }

    /** A plain read is most of what a cache does, so it goes without a draft and a result. */
    private void get(Key key, Operation get, int maxReplyBytes, Responder responder) {
        if (!store.read(key, entry -> lendValue(entry, get, maxReplyBytes, responder))) {
            countMiss(counters);
            responder.reply(Reply.Status.MISSING);
        }
    }

    private void lendValue(Entry entry, Operation get, int maxReplyBytes, Responder responder) {
        Returns range = get.returns();
        long version = range.has(Returns.TAG) ? entry.valueTag(ValueTag::of) : entry.version();
        ByteBuffer bytes = entry.value();
        int bytesLeft = 0;
        if (range.offset() > 0 || range.length() < bytes.remaining()) {
            bytes.position(bytes.position() + (int) Math.min(range.offset(), bytes.remaining()));
            bytesLeft = bytes.remaining() - (int) Math.min(range.length(), bytes.remaining());
            bytes.limit(bytes.limit() - bytesLeft);
        }
        if (bytes.remaining() > maxReplyBytes) {
            responder.reply(new Reply.Oversize(bytes.remaining()));
            return;
        }
        counters.count(Event.HITS);
        responder.lend(new Reply.Value(bytes, bytesLeft, version, millisLeft(entry.deadline())));
    }

    private void read(Key key, Operation read, int maxReplyBytes, Responder responder) {
        Consumer<@Nullable Entry> reader = entry -> {
            Reply.Result result = (Reply.Result) new EntryDraft(key, entry, this).apply(read);
            if (result.payloadBytes() > maxReplyBytes) {
                responder.reply(new Reply.Oversize(result.payloadBytes()));
            } else {
                countRead(read, result);
                responder.lend(BasicCommands.replyTo(read, result));
            }
        };
        boolean isFound = read.returns().has(Returns.STAMP)
                ? store.readLocked(key, reader)
                : read.readsValue() ? store.read(key, reader) : store.peek(key, reader);
        if (!isFound) {
            reader.accept(null);
        }
    }

    private Reply executeOther(Key key, Command.Keyed command, int maxReplyBytes) {
        if (command instanceof Command.Batch batch) {
            return executeBatch(key, batch, maxReplyBytes);
        } else if (command instanceof Command.Versioned versioned) {
            return versionedCommands.apply(key, versioned, maxReplyBytes);
        } else if (command instanceof Command.Restore entry) {
            return restore(key, entry);
        } else if (command.opcode() == Opcode.TOUCH) {
            store.touch(key);
        } else {
            store.dropCached(key);
            cluster.changes().add(key);
        }
        return Reply.Status.OK;
    }

    private Reply executeBatch(Key key, Command.Batch batch, int maxReplyBytes) {
        OperationUpdate update = new OperationUpdate(key, batch.steps(), maxReplyBytes, this);
        Outcome outcome = Outcome.DECLINED;
        if (!batch.isReadOnly()) {
            outcome = store.update(key, update);
        } else if (!store.readLocked(key, update::apply)) {
            update.apply(null);
        }
        Reply refusal = refusal(outcome, update);
        if (refusal != null) {
            return refusal;
        }
        List<Reply> replies = new ArrayList<>();
        for (Operation step : batch.steps()) {
            replies.add(finish(key, step, update.resultOf(replies.size())));
        }
        return new Reply.Many(replies);
    }

    /** A failure or Oversize; null if the steps' results stand. */
    private static @Nullable Reply refusal(Outcome outcome, OperationUpdate update) {
        Reply lack = lackOfRoom(outcome);
        return lack != null ? lack : update.refusal();
    }

    static @Nullable Reply lackOfRoom(Outcome outcome) {
        return outcome == Outcome.FULL ? FULL : outcome == Outcome.TOO_LARGE ? TOO_LARGE_FOR_THE_CACHE : null;
    }

    /** Does what cannot be done within the update, and gives the reply its shape. */
    private Reply finish(Key key, Operation operation, Reply reply) {
        if (!(reply instanceof Reply.Result result)) {
            return reply;
        }
        if (operation.expiry().cacheMillis() != 0 && result.isApplied()) {
            store.cacheUntil(
                    key,
                    LongMath.saturatedAdd(clock.millis(), operation.expiry().cacheMillis()));
        }
        if (operation.condition().kind() == Condition.Kind.LEASE_IS && changesEntry(operation)) {
            leases.release(key, operation.condition().number());
        }
        if (operation.readsValue()) {
            countRead(operation, result);
            store.touch(key);
        }
        return BasicCommands.replyTo(operation, result);
    }

    static boolean changesEntry(Operation operation) {
        Change.Kind kind = operation.change().kind();
        return kind != Change.Kind.NONE && kind != Change.Kind.LEASE && kind != Change.Kind.GUARD;
    }

    private void countRead(Operation operation, Reply.Result result) {
        if (operation.readsValue() && result.existed()) {
            counters.count(Event.HITS);
        } else if (operation.readsValue()) {
            countMiss(counters);
        }
    }

    private Reply restore(Key key, Command.Restore entry) {
        if (Entry.isDue(entry.deadline(), clock.millis())) {
            return Reply.Status.MISSING;
        }
        leases.revoke(key);
        Write write = new Write(entry.value(), entry.deadline(), entry.version(), entry.createdAt());
        return switch (store.update(
                key,
                current ->
                        current == null || entry.overwrites() || VersionedValue.isTombstone(current) ? write : null)) {
            case WRITTEN -> Reply.Status.OK;
            case DECLINED -> Reply.Status.EXISTS;
            case FULL -> FULL;
            case TOO_LARGE -> TOO_LARGE_FOR_THE_CACHE;
        };
    }
}
