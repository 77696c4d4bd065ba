package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** Through the HTTP door of a random node for each call. */
final class HttpRegister implements Register {
    private final HttpClient client = HttpClient.newBuilder()
            .proxy(HttpClient.Builder.NO_PROXY)
            .version(HttpClient.Version.HTTP_1_1)
            .build();
    private final IntSupplier anyPort;

    HttpRegister(IntSupplier anyPort) {
        this.anyPort = anyPort;
    }

    @Override
    public @Nullable Seen read(String key) throws IOException {
        HttpResponse<byte[]> response = call(request(key), 404);
        return response.statusCode() == 404
                ? null
                : new Seen(
                        response.body(), response.headers().firstValue("ETag").orElseThrow());
    }

    @Override
    public boolean replace(String key, @Nullable Seen seen, byte[] value) throws IOException {
        HttpRequest.Builder put = request(key).PUT(HttpRequest.BodyPublishers.ofByteArray(value));
        return call(seen == null ? put.header("If-None-Match", "*") : put.header("If-Match", seen.token()), 412)
                        .statusCode()
                == 200;
    }

    @Override
    public void close() {
        // Java 17's client cannot be closed.
    }

    private HttpRequest.Builder request(String key) {
        return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + anyPort.getAsInt() + "/" + key))
                .timeout(Duration.ofSeconds(5));
    }

    private HttpResponse<byte[]> call(HttpRequest.Builder request, int otherAnswer) throws IOException {
        try {
            HttpResponse<byte[]> response = client.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
            if (response.statusCode() == 503) {
                throw new IOException(new String(response.body(), UTF_8));
            }
            checkState(
                    response.statusCode() == 200 || response.statusCode() == otherAnswer,
                    "status %s",
                    response.statusCode());
            return response;
        } catch (InterruptedException e) {
            throw new InterruptedIOException();
        }
    }
}
