package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Strings;
import com.google.common.primitives.Longs;
import io.shardcache.doors.connection.Access;
import io.shardcache.doors.connection.ConnectionOptions;
import io.shardcache.engine.Router;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One request and its response. */
final class Call {
    static final String HTML = "text/html; charset=utf-8";
    static final String TEXT = "text/plain; charset=utf-8";

    private static final int PIECE_BYTES = 64 * 1024;

    final HttpServerRequest request;
    final HttpServerResponse response;
    final HttpSession session;
    final ConnectionOptions options;
    final HttpSettings http;

    /** The key that it has been let through to, if any. */
    byte @Nullable [] key;

    private final Router router;
    private final Context context;
    private final WorkerCounters counters;

    Call(
            HttpServerRequest request,
            HttpSession session,
            ConnectionOptions options,
            HttpSettings http,
            Router router,
            Context context,
            WorkerCounters counters) {
        this.counters = counters;
        this.request = request;
        this.session = session;
        this.options = options;
        this.router = router;
        this.context = context;
        this.http = http;
        response = request.response().putHeader("X-Content-Type-Options", "nosniff");
    }

    boolean isHead() {
        return request.method().equals(HttpMethod.HEAD);
    }

    /** Netty undoes the chunks and no other coding, whose bytes would be stored as they are. */
    boolean hasPlainBody() {
        List<String> codings = request.headers().getAll("Transfer-Encoding");
        return codings.isEmpty()
                || (codings.size() == 1 && codings.get(0).strip().equalsIgnoreCase("chunked"));
    }

    /** The length of the body, or -1 if it comes in chunks. */
    long declaredBytes() {
        return request.headers().contains("Transfer-Encoding")
                ? -1
                : requireNonNullElse(Longs.tryParse(Strings.nullToEmpty(request.getHeader("Content-Length"))), 0L);
    }

    @Nullable
    String parameter(String name) {
        try {
            return request.getParam(name);
        } catch (IllegalArgumentException e) {
            throw new HttpError(400, "a % in the query needs two hex digits after it");
        }
    }

    /** A command that fails ends in a refusal. */
    Future<Reply> execute(Command.Keyed command, int maxReplyBytes) {
        return attempt(command, maxReplyBytes).map(reply -> {
            if (reply instanceof Reply.Failure failure) {
                throw HttpError.of(failure);
            }
            return reply;
        });
    }

    /** Here a failure is a reply like any other. */
    Future<Reply> attempt(Command.Keyed command, int maxReplyBytes) {
        Reply refusal = Access.CLIENT.check(command, counters);
        if (refusal != null) {
            return Future.succeededFuture(refusal);
        }
        Promise<Reply> answer = Promise.promise();
        // A reply may come under one of the store's locks, where nothing more must happen.
        router.execute(command, 0, maxReplyBytes, reply -> context.runOnContext(ignored -> answer.complete(reply)));
        return answer.future();
    }

    long now() {
        return router.nanos();
    }

    Future<Void> pause(long millis) {
        return context.owner().timer(millis);
    }

    Future<Void> page(String contentType, String text) {
        byte[] bytes = text.getBytes(UTF_8);
        beginPage(contentType);
        response.putHeader("Content-Length", Integer.toString(bytes.length));
        return isHead() ? end() : send(ByteBuffer.wrap(bytes));
    }

    /** Unless it has a policy already, the page can load and run nothing. */
    void beginPage(String contentType) {
        if (!response.headers().contains("Content-Security-Policy")) {
            response.putHeader("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'");
        }
        response.putHeader("Content-Type", contentType).putHeader("Cache-Control", "no-store");
    }

    /** Writes the rest of the body, a piece at a time, and ends the response. */
    Future<Void> send(ByteBuffer body) {
        return stream(() -> {
            byte[] piece = new byte[Math.min(PIECE_BYTES, body.remaining())];
            body.get(piece);
            return Future.succeededFuture(new Piece(Buffer.buffer(piece), !body.hasRemaining()));
        });
    }

    record Piece(Buffer bytes, boolean isLast) {}

    /** Asks for each piece when the socket has taken the one before. Without a length or chunks, as in HTTP/1.0, the close ends the body. */
    Future<Void> stream(Supplier<Future<Piece>> pieces) {
        Promise<Void> sent = Promise.promise();
        streamNext(pieces, sent);
        return sent.future().andThen(done -> {
            if (request.version() == HttpVersion.HTTP_1_0 && !response.headers().contains("Content-Length")) {
                request.connection().close();
            }
        });
    }

    private void streamNext(Supplier<Future<Piece>> pieces, Promise<Void> sent) {
        pieces.get()
                .compose(piece -> write(piece).map(piece))
                .onComplete(
                        piece -> {
                            if (piece.isLast()) {
                                sent.complete();
                            } else {
                                context.runOnContext(ignored -> streamNext(pieces, sent));
                            }
                        },
                        sent::fail);
    }

    Future<Void> end() {
        return write(new Piece(Buffer.buffer(), true));
    }

    private Future<Void> write(Piece piece) {
        if (!response.headWritten() && session.isStopping()) {
            response.putHeader("Connection", "close");
        }
        if (!response.headWritten() && !request.isEnded()) {
            discardBody();
        }
        Promise<Void> taken = Promise.promise();
        (piece.isLast() ? response.end(piece.bytes()) : response.write(piece.bytes()))
                .onComplete(written -> taken.tryComplete(), taken::tryFail);
        return session.awaitClient(taken, false);
    }

    /** Closing at once could cost the client the response. One that awaits "100 Continue" sends no body, and must not go on. */
    private void discardBody() {
        request.handler(null).endHandler(null);
        if (declaredBytes() != 0) {
            response.putHeader("Connection", "close");
            session.endAfter(request);
        }
        request.resume();
    }
}
