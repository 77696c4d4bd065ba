package io.shardcache.node.door;

import io.shardcache.node.route.Peers;
import io.shardcache.node.route.Router;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A multi command, carried out as one exchange for each key. So every rule for a single key holds for it too. */
final class MultiCall {
    private static final int BYTES_PER_REPLY = 64;
    static final Reply REPLY_TOO_LARGE = new Reply.Failure(ErrorCode.TOO_LARGE, "the reply has reached its size limit");

    final Exchange request;

    private final Command.Multi command;
    private final Router router;
    private final int maxValueBytes;
    private final List<Reply> replies = new ArrayList<>();
    /** Shards that were out of reach. Their other keys fail at once, or the call would time out again and again. */
    private final Map<Integer, Reply> failedShards = new HashMap<>();

    private int started;
    private long valueBytes;
    private @Nullable Reply failureOfTheRest;

    MultiCall(Exchange request, Router router, Limits limits) {
        this.request = request;
        this.command = (Command.Multi) request.command;
        this.router = router;
        this.maxValueBytes = limits.maxBatchBytes();
    }

    boolean hasUnstartedParts() {
        return started < command.keys().size();
    }

    /** The next key's exchange. It already has its reply if it is bound to fail. */
    Exchange nextPart() {
        Command.Keyed keyed = command.part(started++);
        Exchange part = request.part(keyed, this);
        part.reply = failedShards.isEmpty() ? null : failedShards.get(router.shardOf(keyed.key()));
        if (failureOfTheRest != null) {
            part.reply = failureOfTheRest;
        }
        return part;
    }

    void failTheRest(Reply.Failure failure) {
        failureOfTheRest = failure;
    }

    boolean hasRoomFor(int bytes) {
        return valueBytes + bytes <= maxValueBytes;
    }

    /** Takes the replies in the order of the keys, and returns the memory that this one adds. */
    long collect(Reply reply) {
        int bytes = reply instanceof Reply.Value value ? value.bytes().remaining() : 0;
        if (!hasRoomFor(bytes)) {
            return collect(REPLY_TOO_LARGE);
        }
        if (reply instanceof Reply.Failure failure && Peers.isAboutThePeer(failure.code())) {
            failedShards.putIfAbsent(
                    router.shardOf(command.keys().get(replies.size())),
                    new Reply.Failure(ErrorCode.UNAVAILABLE, failure.reason()));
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
        return replies.size() == command.keys().size();
    }

    Reply reply() {
        return new Reply.Many(replies);
    }
}
