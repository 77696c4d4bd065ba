package io.shardcache.doors.connection;

import io.shardcache.engine.Peers;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A multi command, carried out as one exchange for each key. So every rule for a single key holds for it too. */
final class MultiCall {
    private static final int BYTES_PER_REPLY = 64;
    static final Reply.Failure REPLY_TOO_LARGE =
            new Reply.Failure(ErrorCode.TOO_LARGE, "the reply has reached its size limit");

    final Exchange request;

    private final Command.Compound command;

    private final int maxValueBytes;
    private final List<Reply> replies = new ArrayList<>();

    private int started;
    private long valueBytes;
    private @Nullable Reply failureOfTheRest;

    MultiCall(Exchange request, Limits limits) {
        this.request = request;
        this.command = (Command.Compound) request.command;

        this.maxValueBytes = limits.maxBatchBytes();
    }

    boolean hasUnstartedParts() {
        return started < command.size();
    }

    /** The next key's exchange. It already has its reply if it is bound to fail. */
    Exchange nextPart() {
        Exchange part = request.part(command.part(started++), this);
        part.reply = failureOfTheRest;
        return part;
    }

    void failTheRest(Reply.Failure failure) {
        failureOfTheRest = failure;
    }

    /** Why a value of this size should not be fetched; null if it should. */
    @Nullable
    Reply refusal(int bytes) {
        return hasRoomFor(bytes) ? failureOfTheRest : REPLY_TOO_LARGE;
    }

    private boolean hasRoomFor(int bytes) {
        return bytes == 0 || valueBytes + bytes <= maxValueBytes;
    }

    /** Takes the replies in the order of the keys, and returns the memory that this one adds. */
    long collect(Command part, Reply reply) {
        int bytes = reply.payloadBytes();
        if (!hasRoomFor(bytes)) {
            if (part.isReadOnly()) {
                return collect(part, REPLY_TOO_LARGE);
            }
            // This write has taken effect, so its reply must be kept. Those that are under way can add only small ones.
            failTheRest(REPLY_TOO_LARGE);
        }
        replies.add(reply);
        valueBytes += bytes;
        return bytes == 0 ? 0 : (long) bytes + BYTES_PER_REPLY;
    }

    /** Whether the values gathered so far are large enough that more need the budget's permission. */
    boolean needsPermission() {
        return valueBytes > Peers.SMALL_BYTES && failureOfTheRest == null;
    }

    boolean isComplete() {
        return replies.size() == command.size();
    }

    Reply reply() {
        return new Reply.Many(replies);
    }
}
