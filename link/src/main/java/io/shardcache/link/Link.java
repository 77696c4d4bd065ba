package io.shardcache.link;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Downgrade;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Pipelined calls to one node, over a connection that is opened when needed and again after it breaks.
 *
 * <p>Replies come in the order of requests, so a call that has timed out keeps its place in the queue until its reply
 * has come and been dropped. A call is written at most once, unless the node itself said that it did not carry it out.
 * A write that was written and not answered ends as {@link ErrorCode#OUTCOME_UNKNOWN}.
 */
public final class Link {
    /** The most calls on the wire at once. */
    private static final int WINDOW = 2048;

    private static final long TICK_MILLIS = 10;
    private static final long FIRST_BACKOFF_MILLIS = 10;
    private static final Command NO_COMMAND = new Command.Plain(Opcode.CHECK);

    private final Dialer dialer;
    private final Address address;
    private final Ticker ticker;
    private final ScheduledExecutorService loop;
    private final ArrayDeque<Call> waiting = new ArrayDeque<>();
    private final ArrayDeque<Call> sent = new ArrayDeque<>();

    private @Nullable NodeConnection wire;
    private boolean isDialing;
    private boolean isClosed;
    private boolean isRefused;
    private boolean isPumpScheduled;
    private boolean isTickScheduled;
    private long backoffMillis;
    private long earliestDeadline;
    private long busySince;
    private int epoch;

    private static final class Call {
        Opcode opcode;
        final boolean isReadOnly;
        final Envelope envelope;
        final long deadline;
        /** Replaced when the call ends, so that a place in the queue does not keep a large value alive. */
        Command command;

        @Nullable
        Consumer<Reply> done;

        long sentAt;

        Call(Command command, Envelope envelope, long deadline, Consumer<Reply> done) {
            opcode = command.opcode();
            isReadOnly = command.isReadOnly();
            this.command = command;
            this.envelope = envelope;
            this.deadline = deadline;
            this.done = done;
        }

        /** For a node that does not know OPERATE. The call stays as it is if no basic command fits. */
        void downgrade() {
            Operation basic = Downgrade.of((Operation) command);
            Consumer<Reply> caller = requireNonNull(done);
            if (basic != null) {
                command = basic;
                opcode = basic.opcode();
                long offset = basic.returns().offset();
                done = reply -> caller.accept(Downgrade.resultOf(offset, reply));
            }
        }

        void end(Reply reply) {
            Consumer<Reply> caller = done;
            done = null;
            command = NO_COMMAND;
            if (caller != null) {
                caller.accept(reply);
            }
        }

        void endUnanswered(ErrorCode ifRead, String reason) {
            end(new Reply.Failure(isReadOnly ? ifRead : ErrorCode.OUTCOME_UNKNOWN, reason));
        }
    }

    public Link(Dialer dialer, Address address) {
        this.dialer = dialer;
        this.address = address;
        ticker = dialer.options.ticker();
        loop = dialer.loop;
    }

    /**
     * Queues a call. {@code done} gets exactly one reply, by the deadline and never from within this method.
     *
     * @param deadline on the ticker of the link's options
     * @return false if the link is congested: callers that can wait should send no more until they have a reply
     */
    public boolean send(Command command, Envelope envelope, long deadline, Consumer<Reply> done) {
        if (isIdle()) {
            busySince = ticker.read();
        }
        if (isIdle() || deadline - earliestDeadline < 0) {
            earliestDeadline = deadline;
        }
        waiting.add(new Call(command, envelope, deadline, done));
        schedulePump();
        scheduleTick();
        return calls() < WINDOW;
    }

    int calls() {
        return waiting.size() + sent.size();
    }

    /** The epoch in the node's latest reply. */
    public int epoch() {
        return epoch;
    }

    /** The cluster that the node has named; 0 if none. */
    public long clusterId() {
        return wire == null ? 0 : wire.welcome.clusterId();
    }

    /** Whether the last attempt to connect was refused. */
    public boolean isRefused() {
        return isRefused;
    }

    /** Ends all calls, now and in future. */
    public void close() {
        isClosed = true;
        if (wire != null) {
            wire.close("had not answered when the connection was given up");
        }
        pump();
    }

    /** How long the node has owed replies without sending a byte; 0 if it owes none. */
    public long silentNanos() {
        long now = ticker.read();
        return isIdle() ? 0 : Math.min(now - busySince, wire == null ? Long.MAX_VALUE : now - wire.lastHeardNanos());
    }

    public boolean isIdle() {
        return waiting.isEmpty() && sent.isEmpty();
    }

    /** Waiting until the loop has handled its other input gathers many callers' requests into one write. */
    private void schedulePump() {
        if (!isPumpScheduled && !waiting.isEmpty()) {
            isPumpScheduled = true;
            loop.execute(() -> {
                isPumpScheduled = false;
                pump();
            });
        }
    }

    private void pump() {
        NodeConnection open = wire;
        String mistake = open == null ? null : dialer.whyWrongNode(address, open);
        if (isClosed) {
            failWaiting("the link to " + address + " is closed");
        } else if (open == null) {
            dial();
        } else if (mistake != null) {
            // The caller has learned which nodes are its own since this connection was opened.
            open.close(mistake);
        } else {
            try {
                writeWaiting(open);
            } catch (RuntimeException | OutOfMemoryError e) {
                open.close("could not be written to: " + Text.causeOf(e));
            }
        }
    }

    private void writeWaiting(NodeConnection open) {
        long now = ticker.read();
        while (!waiting.isEmpty() && sent.size() < WINDOW && open.canWrite() && isKnownEnough(open, now)) {
            Call call = waiting.remove();
            if (call.opcode == Opcode.OPERATE
                    && open.dialect == Dialect.NATIVE
                    && !call.opcode.isKnownTo(open.welcome.features())) {
                call.downgrade();
            }
            Reply.Failure refusal = refusal(call, open, now);
            if (refusal != null) {
                call.end(refusal);
            } else {
                call.sentAt = now;
                sent.add(call);
                open.write(call.envelope, call.command);
            }
        }
        open.flush();
    }

    /** A flat CAS waits until the server has said whose it is, and this puts that question before it. */
    private boolean isKnownEnough(NodeConnection open, long now) {
        Call next = waiting.element();
        if (next.opcode != Opcode.CAS || open.dialect != Dialect.FLAT || now - next.deadline >= 0) {
            return true;
        }
        if (open.server == NodeConnection.Server.UNKNOWN) {
            open.server = NodeConnection.Server.BEING_ASKED;
            waiting.addFirst(new Call(Dialer.STATS, Envelope.NONE, next.deadline, reply -> {
                boolean isUnanswered =
                        reply instanceof Reply.Failure failure && failure.code().isAboutTheNode();
                open.server = isUnanswered ? NodeConnection.Server.UNKNOWN : NodeConnection.Server.of(reply);
                schedulePump();
            }));
            return true;
        }
        return open.server != NodeConnection.Server.BEING_ASKED;
    }

    private Reply.@Nullable Failure refusal(Call call, NodeConnection open, long now) {
        if (now - call.deadline >= 0) {
            return notSentInTime();
        }
        if (!call.opcode.existsIn(open.dialect)) {
            return new Reply.Failure(
                    ErrorCode.UNSUPPORTED, address + " speaks " + open.dialect + ", which has no " + call.opcode);
        }
        if (call.opcode == Opcode.CAS && open.dialect == Dialect.FLAT && open.server != NodeConnection.Server.OURS) {
            return new Reply.Failure(
                    ErrorCode.UNSUPPORTED, address + " is a libshardcache server, whose CAS overwrites any value");
        }
        if (!call.opcode.isKnownTo(open.welcome.features())) {
            return new Reply.Failure(
                    ErrorCode.UNSUPPORTED,
                    "unsupported until all nodes are upgraded: " + address + " is of an earlier release, which has no "
                            + call.opcode);
        }
        // The node would close the connection, and take other callers' requests with it.
        if (call.command instanceof Command.Keyed keyed && keyed.largestValueBytes() > open.welcome.maxValueBytes()) {
            return new Reply.Failure(
                    ErrorCode.TOO_LARGE,
                    "a value of " + keyed.largestValueBytes() + " bytes is past the limit of "
                            + open.welcome.maxValueBytes() + " at " + address);
        }
        return null;
    }

    private void dial() {
        if (isDialing || waiting.isEmpty()) {
            return;
        }
        isDialing = true;
        dialer.dial(address).whenComplete((open, failure) -> {
            isRefused = failure != null && Dialer.isRefusal(failure);
            if (failure == null) {
                opened(open);
            } else {
                backOff();
                failWaiting(Text.causeOf(Stages.unwrap(failure)));
            }
        });
    }

    private void opened(NodeConnection open) {
        isDialing = false;
        wire = open;
        open.listen(new Replies(open));
        if (isClosed) {
            close();
        }
        schedulePump();
    }

    /** Calls that come meanwhile wait for the next attempt, so that a node is used as soon as it is back. */
    private void backOff() {
        backoffMillis = Math.min(
                Math.max(FIRST_BACKOFF_MILLIS, 2 * backoffMillis),
                dialer.options.maxBackoff().toMillis());
        long jittered = 1 + ThreadLocalRandom.current().nextLong(backoffMillis / 2, backoffMillis + 1);
        isDialing = !isClosed;
        if (isDialing) {
            loop.schedule(
                    () -> {
                        isDialing = false;
                        pump();
                    },
                    jittered,
                    MILLISECONDS);
        }
    }

    private void failWaiting(String reason) {
        Reply.Failure failure = new Reply.Failure(ErrorCode.UNREACHABLE, reason);
        takeAll(waiting).forEach(call -> call.end(failure));
    }

    /** A callback may queue new calls, so work on a copy. */
    private static List<Call> takeAll(ArrayDeque<Call> calls) {
        List<Call> all = new ArrayList<>(calls);
        calls.clear();
        return all;
    }

    private void scheduleTick() {
        if (!isTickScheduled && !isClosed && !isIdle()) {
            isTickScheduled = true;
            loop.schedule(
                    () -> {
                        isTickScheduled = false;
                        tick(ticker.read());
                        scheduleTick();
                    },
                    TICK_MILLIS,
                    MILLISECONDS);
        }
    }

    private void tick(long now) {
        if (now - earliestDeadline >= 0) {
            endOverdueCalls(now);
        }
        Call oldest = sent.peek();
        long maxWait = dialer.options.maxWait().toNanos();
        if (wire != null
                && oldest != null
                && oldest.done == null
                && now - oldest.sentAt >= maxWait
                && now - wire.lastHeardNanos() >= maxWait) {
            wire.close("has gone silent");
        }
    }

    private void endOverdueCalls(long now) {
        List<Call> unanswered = sent.stream()
                .filter(call -> call.done != null && now - call.deadline >= 0)
                .toList();
        List<Call> unsent =
                waiting.stream().filter(call -> now - call.deadline >= 0).toList();
        waiting.removeIf(call -> now - call.deadline >= 0);
        earliestDeadline = now
                + Stream.concat(sent.stream(), waiting.stream())
                        .mapToLong(call -> call.deadline - now)
                        .filter(left -> left > 0)
                        .min()
                        .orElse(Long.MAX_VALUE / 4);
        unanswered.forEach(call -> call.endUnanswered(ErrorCode.UNAVAILABLE, address + " did not answer in time"));
        unsent.forEach(call -> call.end(notSentInTime()));
    }

    private Reply.Failure notSentInTime() {
        return new Reply.Failure(ErrorCode.UNAVAILABLE, address + " did not take the request in time");
    }

    private final class Replies implements NodeConnection.Listener {
        private final NodeConnection open;
        private boolean hasAnswered;

        Replies(NodeConnection open) {
            this.open = open;
        }

        @Override
        public void onFrame(Frame frame) throws FrameException {
            if (ReplyReader.isCloseNotice(frame)) {
                requeueUnanswered();
                return;
            }
            Call call = sent.peek();
            if (call == null) {
                throw new FrameException("a reply that nobody asked for");
            }
            Reply reply = call.done == null ? Reply.Status.OK : FlatRanges.readReply(call.command, frame);
            hasAnswered = true;
            backoffMillis = 0;
            epoch = ReplyReader.epochOf(frame);
            sent.remove();
            call.end(reply);
            schedulePump();
        }

        /** The node has carried out none of the calls that it has not answered. */
        private void requeueUnanswered() {
            for (Call call = sent.pollLast(); call != null; call = sent.pollLast()) {
                if (call.done != null) {
                    waiting.addFirst(call);
                }
            }
            open.close("is stopping");
        }

        @Override
        public void onOutputDrained() {
            schedulePump();
        }

        @Override
        public void onClosed(String reason) {
            wire = null;
            if (!hasAnswered) {
                backOff();
            }
            takeAll(sent).forEach(call -> call.endUnanswered(ErrorCode.UNREACHABLE, address + " " + reason));
            schedulePump();
        }
    }
}
