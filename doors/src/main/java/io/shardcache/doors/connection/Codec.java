package io.shardcache.doors.connection;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.FrameException;
import org.jspecify.annotations.Nullable;

/** One connection's wire format: bytes to commands, and their replies back. All else about a connection is the same for every format. */
public interface Codec {
    /** Takes input up to the end of one message. Null if that has not all arrived, or needs no answer. */
    @Nullable
    Request decode(ByteBuf in) throws FrameException;

    /** The memory that the message which has begun takes. */
    long bufferedBytes();

    boolean isMidMessage();

    /** Forgets that message. */
    void abandon();

    /** Whether clients match replies to requests by their order. */
    boolean keepsOrder();

    /** Whether clients may send a long pipeline before they read any reply, and so need their replies kept while the budget has room. */
    default boolean buffersReplies() {
        return false;
    }

    /** Whether the meaning of the next message depends on a reply that has not been written yet. No input is decoded until it is. */
    default boolean awaitsReply() {
        return false;
    }

    /** Null if the format has no plain requests, or none in the connection's present state. */
    default @Nullable PlainFormat plainFormat() {
        return null;
    }

    /** What the messages that have been decoded may do. */
    default Access access() {
        return Access.CLIENT;
    }

    /** Tells the client that the node is stopping, if it would understand. */
    default void announceClose() {}

    /** How one request's reply is to be written. */
    interface ReplyEncoder {
        /** Returns false if the format cannot say it, and the connection must close. */
        boolean write(Command command, Reply reply);

        /** What the metrics call the request, from a fixed set of names; null for the name of its opcode. */
        default @Nullable String name() {
            return null;
        }

        /** The memory that it keeps of the request. */
        default int sizeInBytes() {
            return 0;
        }
    }

    /**
     * A message, read.
     *
     * @param answer its reply if there is nothing to carry out
     * @param longRequest what carries it out, if not one command
     */
    record Request(
            Command command,
            Envelope envelope,
            ReplyEncoder encoder,
            @Nullable Reply answer,
            @Nullable LongRequest longRequest) {
        /** Stands in for the command of such a message. */
        static final Command NOTHING = new Command.Plain(Opcode.CHECK);

        public Request(Command command, Envelope envelope, ReplyEncoder encoder, @Nullable Reply answer) {
            this(command, envelope, encoder, answer, null);
        }

        /** A long request writes its own reply. The name is for the metrics. */
        public static Request inSteps(String name, LongRequest longRequest) {
            return new Request(NOTHING, Envelope.NONE, new NamedReply(name, reply -> {}), null, longRequest);
        }

        public static Request of(Command command, ReplyEncoder encoder) {
            return new Request(command, Envelope.NONE, encoder, null);
        }

        public static Request answered(ReplyEncoder encoder, Reply answer) {
            return new Request(NOTHING, Envelope.NONE, encoder, answer);
        }
    }
}
