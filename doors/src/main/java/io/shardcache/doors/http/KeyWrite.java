package io.shardcache.doors.http;

import static java.util.Objects.requireNonNullElse;

import com.google.common.primitives.Longs;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ValueTag;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Future;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A PUT or DELETE of a key. With preconditions, it takes effect only if the value is still the one that they were checked on. */
final class KeyWrite {
    static final String TTL_HEADER = "X-Shardcache-TTL";

    private static final int MAX_ATTEMPTS = 8;

    private final Call call;
    private final byte[] key;
    private final Preconditions preconditions;
    private final long ttl;

    /** Null to delete. */
    private final byte @Nullable [] value;

    private KeyWrite(Call call, byte[] key, byte @Nullable [] value, long ttl) {
        this.call = call;
        this.key = key;
        this.value = value;
        this.ttl = ttl;
        preconditions = Preconditions.of(call.request.headers());
    }

    static Future<Void> put(Call call, byte[] key) {
        if (call.request.headers().contains("Content-Range")) {
            throw new HttpError(400, "a PUT replaces the whole value, and takes no Content-Range");
        }
        long ttl = ttlOf(call);
        return new Upload(call).read().compose(value -> new KeyWrite(call, key, value, ttl).run());
    }

    static Future<Void> delete(Call call, byte[] key) {
        return new KeyWrite(call, key, null, 0).run();
    }

    private static long ttlOf(Call call) {
        String text =
                requireNonNullElse(call.parameter("ttl"), requireNonNullElse(call.request.getHeader(TTL_HEADER), "0"));
        Long seconds = Longs.tryParse(text);
        if (seconds == null || seconds < 0 || seconds > Limits.MAX_UNSIGNED_INT) {
            throw new HttpError(
                    400, "the TTL must be 0 to " + Limits.MAX_UNSIGNED_INT + " seconds, not " + Text.quote(text));
        }
        return seconds;
    }

    private Future<Void> run() {
        Future<?> written = preconditions.isEmpty()
                ? call.execute(
                        value == null
                                ? BasicCommands.onKey(Opcode.DELETE, key)
                                : BasicCommands.put(Opcode.SET, key, value, ttl, 0),
                        0)
                : writeIfUnchanged(1);
        return written.compose(done -> {
            if (value != null) {
                call.response.putHeader("ETag", Preconditions.etagOf(ValueTag.of(ByteBuffer.wrap(value))));
            }
            return call.end();
        });
    }

    private Future<Void> writeIfUnchanged(int attempt) {
        if (attempt > MAX_ATTEMPTS) {
            throw HttpError.unavailable("the value keeps changing");
        }
        return call.execute(BasicCommands.range(Opcode.GET_TAGGED, key, 0, 0), 0)
                .compose(found -> writeInPlaceOf(found instanceof Reply.Value current ? current.version() : null))
                .compose(reply -> reply == Reply.Status.OK ? Future.succeededFuture() : writeIfUnchanged(attempt + 1));
    }

    private Future<Reply> writeInPlaceOf(@Nullable Long tag) {
        String etag = tag == null ? null : Preconditions.etagOf(tag);
        if (!preconditions.passesIfMatch(etag) || !preconditions.passesIfNoneMatch(etag)) {
            throw Preconditions.failed();
        } else if (tag == null) {
            return value == null
                    ? Future.succeededFuture(Reply.Status.OK)
                    : call.execute(BasicCommands.put(Opcode.ADD, key, value, ttl, 0), 0);
        }
        return call.execute(
                value == null
                        ? BasicCommands.ifTag(Opcode.DELETE_IF_TAG, key, tag, new byte[0], 0)
                        : BasicCommands.ifTag(Opcode.SET_IF_TAG, key, tag, value, ttl),
                0);
    }
}
