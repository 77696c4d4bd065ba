package io.shardcache.doors.connection;

import com.google.common.primitives.Ints;
import io.shardcache.engine.Peers;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import java.util.ArrayDeque;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * Starts one connection's requests in the order of arrival, and writes their replies in that order if the format needs it.
 *
 * <p>A request that is answered at once, with nothing ahead of it, is written straight out. Any other joins a queue.
 * Queued requests run side by side, but one waits while an earlier one on the same key is unanswered and either is a
 * write. So a request may take another link or be asked again, and the client still sees its requests take effect in
 * order.
 * A sweep waits for all requests before it, and all after it wait for the sweep.
 *
 * <p>A read first allows only a small value. If the value is larger, the read is repeated when it is first in line, the
 * client has taken the earlier replies and the budget has room. So a client that never reads pins one large value, not
 * one for each request.
 */
final class Pipeline {
    private static final int MAX_OPEN_EXCHANGES = 256;
    /** Lets other connections have a turn during a long multi command. */
    private static final int MAX_PARTS_PER_TURN = 1024;

    static final Reply.Failure NO_MEMORY =
            new Reply.Failure(ErrorCode.BUSY, "buffer-memory is taken by other large messages");

    private final Connection connection;
    private final CodecListener listener;
    private final boolean keepsOrder;
    private final MemoryAccount memory;
    private final ArrayDeque<Exchange> open = new ArrayDeque<>(1);

    private final DownShards downShards;
    private final KeyQueue keyQueue;
    private final WaitingReads waitingReads = new WaitingReads();

    /** Has arrived, and cannot start yet. */
    private @Nullable Exchange next;
    /** Being started, and not in the queue yet. Null again if its reply has gone straight out. */
    private @Nullable Exchange starting;

    private @Nullable MultiCall multi;
    /** Has the connection to itself until its {@link Exchange#longRequest} is done. */
    private @Nullable Exchange streaming;

    private long heldBytes;
    private boolean isCongested;
    private boolean hasBarrier;
    private boolean isStopped;

    Pipeline(Connection connection, CodecListener listener, boolean keepsOrder, MemoryAccount memory) {
        this.connection = connection;
        this.listener = listener;
        this.keepsOrder = keepsOrder;
        this.memory = memory;
        downShards = new DownShards(listener.router);
        keyQueue = new KeyQueue(listener.router);
    }

    long heldBytes() {
        return heldBytes + (streaming == null ? 0 : streaming.longRequest().heldBytes());
    }

    boolean isStopped() {
        return isStopped;
    }

    boolean isIdle() {
        return isStopped || (open.isEmpty() && next == null && multi == null && streaming == null);
    }

    /** Whether every open request has run, so that a read of any key may follow. Only after {@link #advance} has returned true. */
    boolean letsReadsPass() {
        if (open.isEmpty()) {
            return true;
        }
        for (Exchange earlier : open) {
            if (!earlier.hasRun()) {
                return false;
            }
        }
        return !hasBarrier;
    }

    /** Puts replies that are ready at the end of the queue. Only while reads may pass. */
    void queue(Codec.ReplyEncoder replies) {
        Exchange exchange = new Exchange(this, replies, Envelope.NONE, Codec.Request.NOTHING, null);
        exchange.reply = Reply.Status.OK;
        hold(exchange, replies.sizeInBytes());
        open.add(exchange);
    }

    /** Abandons all requests. Those that are under way hold their memory until their replies come. */
    void stop() {
        if (isStopped) {
            return;
        }
        isStopped = true;
        heldBytes = open.stream()
                .filter(exchange -> exchange.reply == null && !exchange.isQueued)
                .mapToLong(exchange -> exchange.heldBytes)
                .sum();
        open.clear();
        waitingReads.endAll();
        next = null;
        multi = null;
        if (streaming != null) {
            streaming.longRequest().cancel();
            streaming = null;
        }
    }

    /** Takes a request. Only allowed after {@link #advance} has returned true. */
    void accept(Codec.Request request) {
        Exchange exchange = new Exchange(this, request.encoder(), request.envelope(), request.command(), null);
        exchange.reply = request.answer();
        exchange.longRequest = request.longRequest();
        exchange.arrivedAt = listener.timer.now();
        exchange.isTimed = request.answer() == null;
        hold(exchange, exchange.requestBytes());
        next = exchange;
    }

    /** Writes the replies that are due and starts what can start. Returns whether another request is welcome. */
    boolean advance() {
        boolean isWelcome = startAndWrite();
        if (!waitingReads.isEmpty()) {
            boolean isBlocked = next != null || multi != null || streaming != null || connection.hasInput();
            // With the queue full of them, ending the waits would only make their readers ask again at once.
            if (!isWelcome && isBlocked && open.size() < MAX_OPEN_EXCHANGES) {
                waitingReads.endAll();
            } else {
                waitingReads.endThoseInTheWay(open);
            }
        }
        return isWelcome;
    }

    private boolean startAndWrite() {
        for (int parts = 0; parts < MAX_PARTS_PER_TURN; parts++) {
            if (!open.isEmpty()) {
                writeDueReplies();
                if (!keepsOrder) {
                    writeRepliesOutOfTurn();
                }
                keyQueue.startDue(open, downShards::failureFor);
            }
            if (streaming != null) {
                advanceLongRequest(streaming);
            }
            if (isStopped
                    || connection.isYielding()
                    || streaming != null
                    || !hasRoom()
                    || (next == null && multi != null && !takePart(multi))) {
                return false;
            }
            Exchange exchange = next;
            if (exchange == null) {
                return true;
            }
            if (isBehindBarrier(exchange)) {
                return false;
            }
            if (!conflictsWithEarlier(exchange)) {
                next = null;
                start(exchange);
            } else if (KeyQueue.takes(exchange)) {
                next = null;
                keyQueue.add(exchange);
                open.add(exchange);
            } else {
                return false;
            }
        }
        connection.yieldTurn();
        return false;
    }

    void answered(Exchange exchange, Reply reply, boolean isLent) {
        if (!waitingReads.isEmpty()) {
            waitingReads.remove(exchange);
        }
        if (isStopped) {
            heldBytes -= exchange.heldBytes;
            connection.wake();
            return;
        }
        if (exchange == starting && open.isEmpty() && exchange.whole == null && !exchange.needsRoomFor(reply)) {
            starting = null;
            write(exchange, reply);
            return;
        }
        exchange.reply = isLent ? reply.copy() : reply;
        count(exchange, exchange.reply);
        keyQueue.noteProgress();
        if (exchange != starting) {
            connection.wake();
        }
    }

    void shardIsDown(Exchange failed, String shard, Reply.Failure failure) {
        if (failed.command instanceof Command.Keyed keyed) {
            downShards.add(shard, failure, keyed.key(), failed.envelope.hops(), listener.ticker.read());
        }
    }

    /** Call this often. */
    void inspect(long now) {
        if (!downShards.isEmpty()) {
            downShards.probe(now);
        }
    }

    /** The exchange has run, and its reply waits for the backups. */
    void held(Exchange exchange, Reply reply) {
        count(exchange, reply);
        if (keyQueue.noteProgress()) {
            connection.wake();
        }
    }

    void waits(Exchange exchange, Runnable end) {
        if (isStopped) {
            end.run();
        } else {
            waitingReads.add(exchange, end);
            if (exchange != starting) {
                connection.wake();
            }
        }
    }

    /** Its batch has been refused. */
    void requeue(Exchange exchange) {
        if (isStopped) {
            heldBytes -= exchange.heldBytes;
        } else {
            keyQueue.add(exchange);
            keyQueue.noteProgress();
        }
        connection.wake();
    }

    /** Counts a small value that is kept for an exchange, once. A large one was counted when it was granted. */
    private void count(Exchange exchange, Reply reply) {
        if (!isStopped && exchange.heldBytes <= exchange.requestBytes()) {
            hold(exchange, reply.payloadBytes());
        }
    }

    /** Every request that has arrived has started. */
    void caughtUp() {
        if (!downShards.isEmpty()) {
            downShards.clear();
        }
    }

    private void advanceLongRequest(Exchange exchange) {
        if (exchange.longRequest().advance(connection)) {
            streaming = null;
            time(exchange);
        }
    }

    private boolean hasRoom() {
        if (open.isEmpty()) {
            isCongested = false;
        } else if (isCongested || open.size() >= MAX_OPEN_EXCHANGES || memory.isScarce()) {
            return false;
        }
        return connection.canWrite();
    }

    private boolean takePart(MultiCall call) {
        if (call.needsPermission() && !memory.tryGrow(0)) {
            if (!memory.giveUpAfter(listener.options.timeout())) {
                return false;
            }
            call.failTheRest(NO_MEMORY);
        }
        next = call.nextPart();
        if (!call.hasUnstartedParts()) {
            multi = null;
        }
        return true;
    }

    /** STATS, GET_INDEX and the like see everything before them. A multi command's parts are checked singly. */
    private boolean isBehindBarrier(Exchange exchange) {
        if (open.isEmpty()) {
            return false;
        }
        Command command = exchange.command;
        // What another node forwards is many clients' work, which it has put in order itself.
        boolean passes = exchange.reply != null
                || command instanceof Command.Keyed
                || command instanceof Command.Compound
                || command instanceof Command.Replica
                || (command instanceof Command.OnShard && connection.isFromNode);
        return hasBarrier || exchange.longRequest != null || !passes;
    }

    private boolean conflictsWithEarlier(Exchange exchange) {
        if (!open.isEmpty() && exchange.command instanceof Command.Keyed) {
            for (Exchange earlier : open) {
                if (earlier.conflictsWith(exchange)) {
                    return true;
                }
            }
        }
        return false;
    }

    private void start(Exchange exchange) {
        Command command = exchange.command;
        starting = exchange;
        if (!downShards.isEmpty() && exchange.reply == null && command instanceof Command.Keyed keyed) {
            exchange.reply = downShards.failureFor(keyed.key());
        }
        if (exchange.reply != null) {
            exchange.reply(exchange.reply);
        } else if (exchange.longRequest != null) {
            starting = null;
            heldBytes -= exchange.heldBytes;
            streaming = exchange;
        } else if (command instanceof Command.Keyed keyed) {
            boolean isWayClear =
                    listener.router.execute(keyed, exchange.envelope.hops(), exchange.maxReplyBytes(), exchange);
            // Where replies may overtake, requests for other shards go on, as far as the queue's bound.
            isCongested |= !isWayClear && keepsOrder;
            if (keyed.runsScript()) {
                connection.yieldTurn();
            }
        } else {
            startUnkeyed(exchange);
        }
        if (starting != null) {
            open.add(exchange);
            starting = null;
        }
    }

    private void startUnkeyed(Exchange exchange) {
        if (exchange.command instanceof Command.Compound) {
            MultiCall call = new MultiCall(exchange, listener.options.limits());
            if (call.isComplete()) {
                exchange.reply(call.reply());
            } else {
                starting = null;
                multi = call;
            }
        } else if (exchange.command instanceof Command.OnShard step) {
            hasBarrier = !connection.isFromNode;
            listener.router.execute(step, exchange.envelope.hops(), exchange);
        } else if (exchange.command instanceof Command.Dump && memory.isScarce()) {
            exchange.reply(NO_MEMORY);
        } else if (exchange.command instanceof Command.Dump || exchange.command instanceof Command.Purge) {
            listener.router.executeHere(exchange.command, exchange);
        } else {
            if (exchange.command instanceof Command.Hello hello) {
                connection.onHello(hello);
            }
            listener.control.execute(exchange.command, listener.context, exchange);
        }
    }

    private void writeDueReplies() {
        for (Exchange first = open.peek(); first != null && first.reply != null; first = open.peek()) {
            if (!first.needsRoomFor(first.reply)) {
                write(open.remove(), first.reply);
            } else if (!askAgainWithRoom(
                    first, first.reply instanceof Reply.Oversize oversize ? oversize.bytes() : 0)) {
                return;
            }
        }
    }

    /** So that a shard which is failing over does not hold up the replies of the others. */
    private void writeRepliesOutOfTurn() {
        for (Iterator<Exchange> queue = open.iterator(); !isStopped && queue.hasNext(); ) {
            Exchange exchange = queue.next();
            if (exchange.reply != null && !exchange.needsRoomFor(exchange.reply)) {
                queue.remove();
                write(exchange, exchange.reply);
            }
        }
    }

    private boolean askAgainWithRoom(Exchange first, int bytes) {
        Reply refusal = first.whole == null ? null : first.whole.refusal(bytes);
        if (refusal != null) {
            first.giveUp(refusal);
            return true;
        }
        // A value that keeps growing cannot outrun a doubling grant for long.
        int granted = Math.max(bytes, Ints.saturatedCast(2L * first.grantedBytes));
        if (!connection.canWrite()) {
            return false;
        }
        if (!memory.tryGrow(granted)) {
            if (!memory.giveUpAfter(listener.options.timeout())) {
                return false;
            }
            first.giveUp(NO_MEMORY);
            if (first.whole != null) {
                first.whole.failTheRest(NO_MEMORY);
            }
            return true;
        }
        hold(first, granted);
        open.forEach(first::outdate);
        first.restart(granted);
        // Out of the queue for the moment, so that a local value can go straight from the store to the socket.
        if (open.size() == 1) {
            start(open.remove());
        } else {
            listener.router.execute((Command.Keyed) first.command, first.envelope.hops(), first.maxReplyBytes(), first);
        }
        return true;
    }

    private void write(Exchange exchange, Reply reply) {
        heldBytes -= exchange.heldBytes;
        keyQueue.noteProgress();
        hasBarrier &= !(exchange.command instanceof Command.OnShard);
        if (reply instanceof Reply.Many && exchange.command instanceof Command.Batch batch) {
            listener.router.countSteps(batch);
        }
        if (reply instanceof Reply.Failure) {
            listener.counters.count(Event.ERRORS);
        }
        if (exchange.command instanceof Command.Keyed keyed && !connection.isFromNode) {
            listener.counters.countRequest(keyed.keyspace(), keyed.key());
        }
        MultiCall whole = exchange.whole;
        if (whole != null) {
            hold(whole.request, whole.collect(exchange.command, reply));
            if (whole.isComplete()) {
                write(whole.request, whole.reply());
            }
            return;
        }
        // The overdraft of the budget stays if an earlier large read still needs it.
        if (exchange.heldBytes > Peers.SMALL_BYTES
                && (open.isEmpty() || open.element().grantedBytes <= Peers.SMALL_BYTES)) {
            memory.largeMessageAnswered();
        }
        time(exchange);
        if (!exchange.encoder.write(exchange.command, reply)) {
            connection.endAfterWrittenReplies();
        }
    }

    private void time(Exchange exchange) {
        if (exchange.isTimed) {
            listener.timer.answered(exchange, connection);
        }
    }

    private void hold(Exchange exchange, long bytes) {
        exchange.heldBytes += bytes;
        heldBytes += bytes;
    }
}
