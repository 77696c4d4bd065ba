package io.shardcache.node.door;

import io.shardcache.node.logging.LogThrottle;
import io.shardcache.node.metrics.Event;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Future;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Streams the answer to GET_INDEX, fetching the next piece only when the client has taken the one before. */
final class IndexReply {
    private static final Logger LOG = LoggerFactory.getLogger(IndexReply.class);
    private static final LogThrottle FAILURES = new LogThrottle();

    private final ShardcacheCodec.Style request;
    private final ReplyWriter writer;
    private final Connection connection;
    private final CodecListener door;
    private final IndexSource source;
    private final Future<Long> size;
    private final boolean holdsSpool;
    private @Nullable Future<byte[]> piece;
    private boolean hasBegun;

    IndexReply(ShardcacheCodec.Style request, Connection connection, CodecListener door) {
        this.request = request;
        writer = request.writer();
        this.connection = connection;
        this.door = door;
        source = new IndexSource(new KeyListing(door.store, door.router::owns));
        holdsSpool = request.dialect() == Dialect.FLAT && door.shared.indexSpools.tryAcquire();
        if (holdsSpool) {
            size = offLoop(source::spool);
        } else {
            size = request.dialect() == Dialect.FLAT
                    ? Future.failedFuture("too many flat indexes are being sent")
                    : Future.succeededFuture(0L);
        }
    }

    /** Returns whether the reply is over. */
    boolean advance() {
        if (!size.isComplete()) {
            return false;
        }
        if (!hasBegun && !begin()) {
            return true;
        }
        if (piece != null && piece.failed()) {
            String reason = Text.causeOf(piece.cause());
            FAILURES.log(leftOut -> LOG.warn("Cannot send the index: {}{}", reason, leftOut));
            connection.endAfterWrittenReplies();
            return true;
        }
        if (piece != null && piece.succeeded()) {
            if (piece.result().length == 0) {
                writer.endIndex();
                close();
                return true;
            }
            writer.appendIndex(piece.result());
            piece = null;
        }
        if (piece == null && connection.canWrite()) {
            piece = offLoop(source::next);
        }
        return false;
    }

    /** Frees the source, once no worker thread uses it. */
    void close() {
        if (holdsSpool) {
            Future<?> inUse = piece == null ? size : piece;
            inUse.eventually(() -> offLoop(() -> {
                        source.close();
                        return true;
                    }))
                    .onComplete(closed -> door.shared.indexSpools.release());
        }
    }

    private boolean begin() {
        if (size.succeeded()) {
            writer.beginIndex(request.dialect(), request.signing(), size.result());
            hasBegun = true;
        } else {
            close();
            door.counters.count(Event.ERRORS);
            writer.refuse(
                    request.dialect(),
                    request.signing(),
                    new Reply.Failure(ErrorCode.BUSY, Text.causeOf(size.cause())));
        }
        return hasBegun;
    }

    private <T> Future<T> offLoop(Callable<T> work) {
        return door.context.executeBlocking(work, false).onComplete(done -> connection.wake());
    }
}
