package io.shardcache.doors.redis;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.primitives.Ints;
import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.engine.Peers;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One connection of a Redis client: reads its commands, has them planned, and writes their replies. */
final class RedisCodec implements Codec {
    private static final Reply REFUSED = new Reply.Failure(ErrorCode.BAD_REQUEST, "the command is refused");

    private final Session session;
    private final RespReader reader;
    private final RespWriter resp2;
    private final RespWriter resp3;
    private final PlainResp plain2;
    private final PlainResp plain3;
    private boolean awaitsReply;

    RedisCodec(Session session, FrameWriter.Output output) {
        this.session = session;
        reader = new RespReader(session.limits());
        resp2 = new RespWriter(output, 2);
        resp3 = new RespWriter(output, 3);
        plain2 = new PlainResp(resp2);
        plain3 = new PlainResp(resp3);
    }

    @Override
    public @Nullable Request decode(ByteBuf in) {
        if (session.isQuitting) {
            in.skipBytes(in.readableBytes());
            return null;
        }
        PlainResp format = reader.isMidMessage() ? null : plainFormat();
        Request plain = format == null ? null : format.read(in);
        if (plain != null) {
            return plain;
        }
        List<byte[]> arguments;
        try {
            arguments = reader.read(in, session.isAuthenticated);
        } catch (FrameException e) {
            return closeWith("ERR Protocol error: " + e.getMessage());
        }
        return arguments == null ? null : request(arguments);
    }

    @Override
    public long bufferedBytes() {
        return reader.bufferedBytes() + queuedBytes();
    }

    /** A client may think for as long as it likes within a small transaction, but not while it holds memory that others need. */
    @Override
    public boolean isMidMessage() {
        return reader.isMidMessage() || queuedBytes() > Peers.SMALL_BYTES;
    }

    @Override
    public void abandon() {
        reader.abandon();
        session.endTransaction();
    }

    @Override
    public boolean keepsOrder() {
        return true;
    }

    @Override
    public boolean buffersReplies() {
        return true;
    }

    @Override
    public boolean awaitsReply() {
        return awaitsReply;
    }

    @Override
    public @Nullable PlainResp plainFormat() {
        if (session.database != 0 || session.transaction != null || !session.isAuthenticated || session.isQuitting) {
            return null;
        }
        return session.protocol == 3 ? plain3 : plain2;
    }

    private long queuedBytes() {
        return session.transaction == null ? 0 : session.transaction.bytes();
    }

    private RespWriter writer() {
        return session.protocol == 3 ? resp3 : resp2;
    }

    private Request request(List<byte[]> arguments) {
        // A web page can make a browser post to this port, and the body would be taken for inline commands.
        if (!arguments.isEmpty() && (isWord(arguments.get(0), "post") || isWord(arguments.get(0), "host:"))) {
            return closeWith("ERR Protocol error: this port does not speak HTTP");
        }
        RedisCommand command = null;
        try {
            if (arguments.isEmpty()) {
                throw new CommandException(Failures.TOO_LARGE + "an argument has at most "
                        + session.limits().maxValueBytes() + " bytes, and a command "
                        + session.limits().maxBatchBytes());
            }
            command = CommandTable.find(arguments);
            return requestFor(command.name(), plan(command, arguments), arguments);
        } catch (CommandException refused) {
            Resp error = command == null || command.kind() != RedisCommand.Kind.CONTROL
                    ? failTransaction(arguments, refused)
                    : refused.reply();
            return Request.answered(new Wording(null, 0, false, reply -> error), REFUSED);
        }
    }

    /** Gives the error for a command that could not be queued, or run. A malformed EXEC ends the transaction all the same. */
    private Resp failTransaction(List<byte[]> arguments, CommandException refused) {
        if (!arguments.isEmpty() && isWord(arguments.get(0), "exec")) {
            session.endTransaction();
            return new Resp.Failure("EXECABORT Transaction discarded because of: "
                    + requireNonNull(refused.getMessage()).replaceFirst("^ERR ", ""));
        } else if (session.transaction != null) {
            session.transaction.fail();
        }
        return refused.reply();
    }

    private Plan plan(RedisCommand command, List<byte[]> arguments) {
        if (!session.isAuthenticated && !command.needsNoPassword()) {
            throw new CommandException("NOAUTH Authentication required.");
        }
        return session.transaction != null && command.kind() != RedisCommand.Kind.CONTROL
                ? session.transaction.add(command, arguments)
                : new Call(command, arguments, session).plan();
    }

    private Request requestFor(String name, Plan plan, List<byte[]> arguments) {
        if (plan instanceof Plan.OnKeys onKeys) {
            return onKeys.steps().size() == 1
                    ? Request.of(
                            onKeys.steps().get(0), new Wording(name, 0, false, reply -> onKeys.replyTo(List.of(reply))))
                    : Request.of(
                            new Command.Group(onKeys.steps(), Call.sizeOf(arguments)),
                            new Wording(name, 0, false, reply -> onKeys.replyTo(((Reply.Many) reply).parts())));
        } else if (plan instanceof Plan.Routed routed) {
            awaitsReply = routed.isAwaited();
            return Request.of(routed.command(), new Wording(name, 0, awaitsReply, routed.wording()));
        }
        int bytes = Ints.saturatedCast(Call.sizeOf(arguments));
        if (plan instanceof Plan.Answer answer) {
            return Request.answered(
                    new Wording(name, bytes, false, reply -> answer.reply().get()), Reply.Status.OK);
        }
        awaitsReply = true;
        return Request.inSteps(name, ((Plan.InSteps) plan).start().apply(reply -> {
                    writer().write(reply);
                    awaitsReply = false;
                }));
    }

    private static boolean isWord(byte[] argument, String lowerCase) {
        int at = 0;
        while (at < argument.length
                && at < lowerCase.length()
                && Ascii.toLowerCase((char) argument[at]) == lowerCase.charAt(at)) {
            at++;
        }
        return at == argument.length && at == lowerCase.length();
    }

    private Request closeWith(String error) {
        session.worker.counters().count(Event.BAD_MESSAGES);
        session.isQuitting = true;
        abandon();
        return Request.answered(new Wording(null, 0, false, reply -> new Resp.Failure(error)), REFUSED);
    }

    /** Writes a reply in the protocol that was in force when its command was read. */
    private final class Wording implements ReplyEncoder {
        private final RespWriter writer = writer();
        private final boolean isLast = session.isQuitting;
        private final @Nullable String name;
        private final int bytes;
        private final boolean isAwaited;
        private final Function<Reply, Resp> words;

        Wording(@Nullable String name, int bytes, boolean isAwaited, Function<Reply, Resp> words) {
            this.name = name;
            this.bytes = bytes;
            this.isAwaited = isAwaited;
            this.words = words;
        }

        @Override
        public boolean write(Command command, Reply reply) {
            writer.write(words.apply(reply));
            awaitsReply &= !isAwaited;
            return !isLast;
        }

        @Override
        public @Nullable String name() {
            return name;
        }

        @Override
        public int sizeInBytes() {
            return bytes;
        }
    }
}
