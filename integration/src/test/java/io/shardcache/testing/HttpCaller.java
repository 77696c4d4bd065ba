package io.shardcache.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardcache.protocol.frame.Dialect;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.concurrent.CompletableFuture;
import javax.net.ssl.SSLContext;

/** Calls a node's HTTP door with the JDK's client. Bodies are Latin-1, so that a character is a byte. */
public record HttpCaller(String address, String scheme, HttpClient client) {
    private static final HttpClient PLAIN =
            HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();

    public HttpCaller(String address) {
        this(address, "http", PLAIN);
    }

    public HttpCaller over(SSLContext tls) {
        return new HttpCaller(
                address,
                "https",
                HttpClient.newBuilder()
                        .proxy(HttpClient.Builder.NO_PROXY)
                        .sslContext(tls)
                        .build());
    }

    public String url(String path) {
        return scheme + "://" + address + path;
    }

    public HttpResponse<String> get(String path, String... headers) {
        return call("GET", path, headers);
    }

    public HttpResponse<String> put(String path, String body, String... headers) {
        return start("PUT", path, HttpRequest.BodyPublishers.ofString(body, ISO_8859_1), headers)
                .join();
    }

    public HttpResponse<String> call(String method, String path, String... headers) {
        return start(method, path, HttpRequest.BodyPublishers.noBody(), headers).join();
    }

    public CompletableFuture<HttpResponse<String>> start(
            String method, String path, HttpRequest.BodyPublisher body, String... headers) {
        HttpRequest.Builder request =
                HttpRequest.newBuilder(URI.create(url(path))).method(method, body);
        return client.sendAsync(
                (headers.length == 0 ? request : request.headers(headers)).build(),
                HttpResponse.BodyHandlers.ofString(ISO_8859_1));
    }

    /** A connection on which the text has been sent. */
    public Socket open(String text) throws IOException {
        Socket socket = new RawConnection(address, Dialect.V1).socket;
        socket.getOutputStream().write(text.getBytes(ISO_8859_1));
        return socket;
    }

    /** All that the node says until it closes. */
    public String converse(String text) throws IOException {
        try (Socket socket = open(text)) {
            return new String(socket.getInputStream().readAllBytes(), ISO_8859_1);
        }
    }

    public static String header(HttpResponse<?> response, String name) {
        return response.headers().firstValue(name).orElse(null);
    }
}
