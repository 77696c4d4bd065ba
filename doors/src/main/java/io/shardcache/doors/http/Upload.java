package io.shardcache.doors.http;

import io.shardcache.doors.settings.Quantities;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpVersion;
import java.util.Arrays;

/** Gathers a request's body. Memory is asked for as bytes arrive, so a size that is only declared takes none. */
final class Upload {
    private final Call call;
    private final int maxBytes;
    private final long declaredBytes;
    private final Promise<byte[]> whole = Promise.promise();
    private byte[] bytes = new byte[0];
    private int size;

    Upload(Call call) {
        this.call = call;
        maxBytes = call.options.limits().maxValueBytes();
        declaredBytes = call.declaredBytes();
    }

    Future<byte[]> read() {
        if (declaredBytes > maxBytes) {
            throw tooLarge();
        }
        if ("100-continue".equalsIgnoreCase(call.request.getHeader("Expect"))
                && call.request.version() != HttpVersion.HTTP_1_0) {
            call.response.writeContinue();
        }
        call.request
                .handler(this::take)
                .exceptionHandler(cause -> whole.tryFail(new HttpError(400, "the body is broken off or malformed")))
                .endHandler(end -> whole.tryComplete(size == bytes.length ? bytes : Arrays.copyOf(bytes, size)))
                .fetch(1);
        return call.session.awaitClient(whole, true);
    }

    private void take(Buffer chunk) {
        long needed = (long) size + chunk.length();
        if (needed > maxBytes) {
            whole.tryFail(tooLarge());
        } else if (needed <= bytes.length) {
            append(chunk);
        } else {
            int capacity =
                    (int) Math.max(needed, Math.min(2L * bytes.length, declaredBytes < 0 ? maxBytes : declaredBytes));
            call.session
                    .memory
                    .hold(capacity, call.options.stallTimeout())
                    .onComplete(
                            granted -> {
                                bytes = Arrays.copyOf(bytes, capacity);
                                append(chunk);
                            },
                            whole::tryFail);
        }
    }

    private void append(Buffer chunk) {
        chunk.getBytes(bytes, size);
        size += chunk.length();
        call.session.received(chunk.length());
        call.request.fetch(1);
    }

    private HttpError tooLarge() {
        return new HttpError(413, "the value is past max-value-size, " + Quantities.format(maxBytes));
    }
}
