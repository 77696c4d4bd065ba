package io.shardcache.doors.http;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.primitives.Longs;
import io.shardcache.engine.Peers;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;

/** A GET or HEAD of a segment. The body ends properly only at the segment's end; after a failure the connection is cut, so that the client can tell. */
final class SegmentRead {
    private static final int WAIT_MILLIS = 1000;
    private static final long RETRY_MILLIS = 20;

    /** Once the body has begun, it outlasts a failover as the Java client's reader does. */
    private static final long MAX_OUTAGE_NANOS = SECONDS.toNanos(30);

    private final Call call;
    private final byte[] name;
    private final boolean follows;
    private long id;
    private long offset;
    private long end = Long.MAX_VALUE;

    SegmentRead(Call call, byte[] name) {
        this.call = call;
        this.name = name;
        if (name.length == 0 || name.length > SegmentCommand.MAX_NAME_BYTES) {
            throw new HttpError(400, "a segment's name has 1 to " + SegmentCommand.MAX_NAME_BYTES + " bytes");
        }
        String follow = requireNonNullElse(call.parameter("follow"), "1");
        String from = call.parameter("from");
        Long first = from == null ? Long.valueOf(SegmentCommand.Read.FROM_START) : Longs.tryParse(from);
        if (first == null || (from != null && first < 0) || !Set.of("0", "1").contains(follow)) {
            throw new HttpError(400, "from takes an offset, and follow takes 0 or 1");
        }
        follows = follow.equals("1");
        offset = first;
    }

    Future<Void> run() {
        return call.attempt(
                        new SegmentCommand.Read(
                                name,
                                SegmentCommand.ANY_ID,
                                offset,
                                call.isHead() ? 0 : SegmentCommand.Read.MAX_BYTES,
                                0),
                        Peers.SMALL_BYTES)
                .compose(reply -> begin(partIn(reply)));
    }

    private Future<Void> begin(Reply.Segment first) {
        id = first.id();
        end = follows ? Long.MAX_VALUE : first.length();
        call.beginPage("application/octet-stream");
        call.response
                .putHeader("X-Shardcache-Offset", Long.toString(first.offset()))
                .putHeader("X-Shardcache-Length", Long.toString(first.length()))
                .putHeader("X-Shardcache-Sealed", Boolean.toString(first.isSealed()))
                // Asks nginx, and proxies like it, to pass each piece on at once.
                .putHeader("X-Accel-Buffering", "no");
        if (!follows || first.isSealed()) {
            call.response.putHeader("Content-Length", Long.toString(first.length() - first.offset()));
        } else {
            call.response.setChunked(true);
        }
        if (call.isHead()) {
            return call.end();
        }
        Deque<Call.Piece> ready = new ArrayDeque<>(List.of(pieceOf(first)));
        return call.stream(() -> ready.isEmpty() ? next(call.now()) : Future.succeededFuture(ready.remove()));
    }

    private Future<Call.Piece> next(long since) {
        int length = (int) Math.min(SegmentCommand.Read.MAX_BYTES, end - offset);
        return call.attempt(
                        new SegmentCommand.Read(name, id, offset, length, follows ? WAIT_MILLIS : 0), Peers.SMALL_BYTES)
                .compose(reply -> {
                    boolean isWaiting = !(reply instanceof Reply.Segment part)
                            || (!part.bytes().hasRemaining() && !part.isAtEnd());
                    if (call.session.isStopping() || (isWaiting && call.session.hasClientLeft())) {
                        throw HttpError.unavailable("the connection is closing");
                    } else if (reply instanceof Reply.Failure failure
                            && failure.code().isTransient()
                            && call.now() - since < MAX_OUTAGE_NANOS) {
                        return call.pause(RETRY_MILLIS).compose(over -> next(since));
                    }
                    return Future.succeededFuture(pieceOf(partIn(reply)));
                });
    }

    private Call.Piece pieceOf(Reply.Segment part) {
        byte[] bytes = new byte[part.bytes().remaining()];
        part.bytes().duplicate().get(bytes);
        offset = part.offset() + bytes.length;
        return new Call.Piece(Buffer.buffer(bytes), part.isAtEnd() || offset == end);
    }

    private static Reply.Segment partIn(Reply reply) {
        if (reply instanceof Reply.Failure failure) {
            throw switch (failure.code()) {
                case BAD_REQUEST -> new HttpError(416, failure.reason());
                case UNSUPPORTED -> new HttpError(501, failure.reason());
                default -> HttpError.of(failure);
            };
        } else if (!(reply instanceof Reply.Segment part)) {
            throw HttpError.notFound();
        } else if (part.isTruncated()) {
            throw new HttpError(
                    410,
                    "offset " + part.offset() + " was truncated or evicted; the segment starts at " + part.start());
        } else {
            return part;
        }
    }
}
