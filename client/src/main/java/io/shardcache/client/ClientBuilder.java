package io.shardcache.client;

import static com.google.common.base.Preconditions.checkArgument;
import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Ticker;
import io.shardcache.link.LinkOptions;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.TextFiles;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** A client's options. Bad ones are refused by the call that sets them. Not thread-safe. */
public final class ClientBuilder {
    private static final Duration MAX_TIMEOUT = Duration.ofDays(1);
    private static final Duration MAX_BACKOFF = Duration.ofMillis(500);

    private final NodeList nodes;
    private @Nullable Secret secret;
    private @Nullable SSLContext tls;
    private ServerDialect dialect = ServerDialect.DETECT;
    private Duration timeout = Duration.ofSeconds(5);
    private boolean learnsMap = true;
    private long maxPendingBytes = 256L << 20;
    private @Nullable Executor executor;
    private @Nullable ClientListener listener;

    /** These two are open to tests. */
    Ticker ticker = Ticker.systemTicker();

    @Nullable
    InetSocketAddress nameServer;

    ClientBuilder(String nodes) {
        this.nodes = NodeList.parseForClient(nodes);
    }

    static ClientBuilder from(Map<String, String> environment) {
        String nodes = environment.getOrDefault("SHC_HOSTS", "");
        checkState(!nodes.isBlank(), "SHC_HOSTS is not set");
        String secret = environment.getOrDefault("SHC_SECRET", "");
        String secretFile = environment.getOrDefault("SHC_SECRET_FILE", "");
        return new ClientBuilder(nodes)
                .secret(secret.isEmpty() && !secretFile.isEmpty() ? TextFiles.readSecret(Path.of(secretFile)) : secret);
    }

    /** The cluster's secret, of which the first 16 bytes count. Null or empty means no signing. */
    public ClientBuilder secret(@Nullable String secret) {
        this.secret = Secret.of(secret);
        return this;
    }

    /**
     * Speaks TLS, with the context's trusted authorities and, if the nodes ask for one, its certificate. A node's
     * certificate must name the host by which it is called. Null, the default, means plain connections.
     */
    public ClientBuilder tls(@Nullable SSLContext context) {
        tls = context;
        return this;
    }

    /** The default is {@link ServerDialect#DETECT}. */
    public ClientBuilder dialect(ServerDialect dialect) {
        this.dialect = requireNonNull(dialect);
        return this;
    }

    /** How long a call may take, connecting included. The default is 5 seconds. */
    public ClientBuilder timeout(Duration timeout) {
        this.timeout = checkTimeout(timeout);
        return this;
    }

    /**
     * The memory that unanswered calls may hold, at 256 bytes each plus their arguments. Past it, a new call fails as
     * {@link NotAppliedException.Reason#BUSY}. The default is 256 MiB.
     */
    public ClientBuilder maxPendingBytes(long bytes) {
        checkArgument(bytes > 0, "maxPendingBytes must be positive, not %s", bytes);
        maxPendingBytes = bytes;
        return this;
    }

    /**
     * Whether to learn the cluster's map from its nodes and call each primary directly, which is the default. Turn it off
     * if the nodes' own addresses cannot be reached from here: the nodes given then forward what is not theirs.
     */
    public ClientBuilder learnMap(boolean learn) {
        learnsMap = learn;
        return this;
    }

    /**
     * Completes futures, and so runs their callbacks, on this executor. By default that is the I/O thread, which is fastest, but
     * where one callback that blocks holds up all calls. Blocking calls do not use it. If it refuses a task, the I/O thread runs that.
     */
    public ClientBuilder executor(Executor executor) {
        this.executor = requireNonNull(executor);
        return this;
    }

    public ClientBuilder listener(ClientListener listener) {
        this.listener = requireNonNull(listener);
        return this;
    }

    /** Starts the client. It connects to a node when a call first needs it. */
    public ShardcacheClient build() {
        checkArgument(secret == null || dialect != ServerDialect.FLAT, "the flat dialect cannot be used with a secret");
        Dialect fixed = dialect == ServerDialect.DETECT ? null : Dialect.valueOf(dialect.name());
        SSLContext context = tls;
        LinkOptions options = new LinkOptions(
                secret, context == null ? null : () -> context, fixed, false, timeout, MAX_BACKOFF, ticker);
        return new ShardcacheClient(
                new Dispatcher(
                        new IoThread(nameServer), options, nodes, learnsMap, maxPendingBytes, new Events(listener)),
                timeout,
                executor,
                false);
    }

    static Duration checkTimeout(Duration timeout) {
        checkArgument(
                timeout.compareTo(MAX_TIMEOUT) <= 0 && timeout.toMillis() > 0,
                "the time-out must be between a millisecond and a day, not %s",
                timeout);
        return timeout;
    }
}
