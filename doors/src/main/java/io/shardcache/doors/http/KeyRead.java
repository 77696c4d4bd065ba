package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.math.LongMath;
import com.google.common.primitives.Ints;
import io.shardcache.engine.Peers;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.vertx.core.Future;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.MimeMapping;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A GET or HEAD of a key. Only the bytes that are wanted are fetched, and they come with the tag of the value that they are from. */
final class KeyRead {
    /**
     * A stored page runs in an origin of its own, so its scripts can neither read the status page nor touch other keys.
     */
    private static final String SANDBOX = "sandbox allow-scripts allow-forms";

    private static final int MAX_FETCHES = 8;

    private final Call call;
    private final byte[] key;
    private final Preconditions preconditions;
    private final @Nullable ByteRange range;
    private int grantedBytes = Peers.SMALL_BYTES;
    private int fetches;

    KeyRead(Call call, byte[] key) {
        this.call = call;
        this.key = key;
        preconditions = Preconditions.of(call.request.headers());
        range = call.isHead() ? null : ByteRange.parse(call.request.getHeader("Range"));
    }

    Future<Void> run() {
        ByteRange guess = requireNonNullElse(range, ByteRange.ALL);
        if (call.isHead()) {
            return fetch(0, 0);
        }
        return preconditions.isEmpty() && guess.first() >= 0
                ? fetch(guess.first(), guess.length())
                : fetch(0, Peers.SMALL_BYTES);
    }

    private Future<Void> fetch(long offset, long length) {
        if (++fetches > MAX_FETCHES) {
            throw HttpError.unavailable("the value keeps changing");
        }
        return call.execute(BasicCommands.range(Opcode.GET_TAGGED, key, offset, length), grantedBytes)
                .compose(reply -> {
                    if (reply instanceof Reply.Oversize oversize) {
                        grantedBytes = Math.max(oversize.bytes(), Ints.saturatedCast(2L * grantedBytes));
                        return call.session
                                .memory
                                .hold(grantedBytes, call.options.timeout())
                                .compose(granted -> fetch(offset, length));
                    } else if (reply instanceof Reply.Value part) {
                        // Past the end, a part does not tell the value's size.
                        return offset > 0 && !part.bytes().hasRemaining() ? fetch(0, 0) : answer(offset, part);
                    }
                    throw HttpError.notFound();
                });
    }

    private Future<Void> answer(long offset, Reply.Value part) {
        ByteBuffer bytes = part.bytes();
        long size = offset + bytes.remaining() + part.bytesLeft();
        String etag = Preconditions.etagOf(part.version());
        if (!preconditions.passesIfMatch(etag)) {
            throw Preconditions.failed();
        } else if (!preconditions.passesIfNoneMatch(etag)) {
            describe(etag, part).setStatusCode(304);
            return call.end();
        }
        boolean isPartial = range != null && etag.equals(requireNonNullElse(call.request.getHeader("If-Range"), etag));
        ByteRange wanted = (isPartial ? requireNonNull(range) : ByteRange.ALL).within(size);
        if (isPartial && wanted.length() <= 0) {
            throw new HttpError(416, "Range Not Satisfiable", Map.of("Content-Range", "bytes */" + size));
        }
        if (!call.isHead() && (wanted.first() < offset || wanted.last() >= offset + bytes.remaining())) {
            // A value that has grown by then still comes whole.
            return fetch(wanted.first(), isPartial ? wanted.length() : ByteRange.ALL.length());
        }

        HttpServerResponse response = describe(etag, part)
                .putHeader("Content-Type", contentType())
                .putHeader("Content-Length", Long.toString(wanted.length()));
        if (isPartial) {
            response.setStatusCode(206)
                    .putHeader("Content-Range", "bytes " + wanted.first() + "-" + wanted.last() + "/" + size);
        }
        return call.isHead()
                ? call.end()
                : call.send(bytes.slice(bytes.position() + (int) (wanted.first() - offset), (int) wanted.length()));
    }

    private HttpServerResponse describe(String etag, Reply.Value value) {
        HttpServerResponse response = call.response
                .putHeader("ETag", etag)
                .putHeader("Accept-Ranges", "bytes")
                .putHeader("Content-Security-Policy", SANDBOX);
        return value.ttlMillis() == 0
                ? response
                : response.putHeader(
                        KeyWrite.TTL_HEADER,
                        Long.toString(LongMath.divide(value.ttlMillis(), 1000, RoundingMode.CEILING)));
    }

    /** The settings may name an extension of several parts, such as tar.gz. */
    private String contentType() {
        String path = new String(key, ISO_8859_1).toLowerCase(Locale.ROOT);
        String name = path.substring(path.lastIndexOf('/') + 1);
        return call.http.mimeTypes().entrySet().stream()
                .filter(type -> name.endsWith("." + type.getKey()))
                .max(Comparator.comparingInt(type -> type.getKey().length()))
                .map(Map.Entry::getValue)
                .orElseGet(() -> requireNonNullElse(MimeMapping.mimeTypeForFilename(name), "application/octet-stream"));
    }
}
