package io.shardcache.doors.shardcache;

import static java.util.Objects.requireNonNull;

import io.shardcache.doors.connection.KeyListing;
import io.shardcache.doors.connection.LongRequest;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Future;
import java.util.concurrent.Callable;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Streams the answer to GET_INDEX, fetching the next piece only when the client has taken the one before. */
final class IndexReply implements LongRequest {
    /** For all of a node's connections. */
    static final int MAX_SPOOLS = 4;

    private static final Logger LOG = LoggerFactory.getLogger(IndexReply.class);
    private static final LogThrottle FAILURES = new LogThrottle();

    private final ShardcacheCodec.Style request;
    private final ReplyWriter writer;
    private final WorkerParts worker;
    private final Semaphore spools;
    private final IndexSource source;
    private @Nullable Future<Long> size;
    private boolean holdsSpool;
    private @Nullable Future<byte[]> piece;
    private boolean hasBegun;

    IndexReply(ShardcacheCodec.Style request, WorkerParts worker, Semaphore spools) {
        this.request = request;
        this.worker = worker;
        this.spools = spools;
        writer = request.writer();
        source = new IndexSource(new KeyListing(worker.node().store(), worker.router()::owns));
    }

    @Override
    public boolean advance(Host connection) {
        if (size == null) {
            size = measure().onComplete(done -> connection.wake());
        }
        if (!size.isComplete()) {
            return false;
        }
        if (!hasBegun && !begin(size)) {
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
                cancel();
                return true;
            }
            writer.appendIndex(piece.result());
            piece = null;
        }
        if (piece == null && connection.canWrite()) {
            piece = offLoop(source::next).onComplete(done -> connection.wake());
        }
        return false;
    }

    /** Frees the source, once no worker thread uses it. */
    @Override
    public void cancel() {
        if (holdsSpool) {
            Future<?> inUse = piece == null ? requireNonNull(size) : piece;
            inUse.eventually(() -> offLoop(() -> {
                        source.close();
                        return true;
                    }))
                    .onComplete(closed -> spools.release());
        }
    }

    /** Only the flat dialect needs the size before the first byte. */
    private Future<Long> measure() {
        if (request.dialect() != Dialect.FLAT) {
            return Future.succeededFuture(0L);
        }
        holdsSpool = spools.tryAcquire();
        return holdsSpool ? offLoop(source::spool) : Future.failedFuture("too many flat indexes are being sent");
    }

    private boolean begin(Future<Long> size) {
        if (size.succeeded()) {
            writer.beginIndex(request.dialect(), request.signing(), size.result());
            hasBegun = true;
        } else {
            cancel();
            worker.counters().count(Event.ERRORS);
            writer.refuse(
                    request.dialect(),
                    request.signing(),
                    new Reply.Failure(ErrorCode.BUSY, Text.causeOf(size.cause())));
        }
        return hasBegun;
    }

    private <T> Future<T> offLoop(Callable<T> work) {
        return worker.context().executeBlocking(work, false);
    }
}
