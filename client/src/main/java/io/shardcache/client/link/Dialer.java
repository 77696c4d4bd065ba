package io.shardcache.client.link;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import com.google.common.primitives.Ints;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import java.io.IOException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** Opens connections, and finds out which dialect a node speaks. */
public final class Dialer {
    /** A server that does not know a dialect may just wait for more, and the next probes need time too. */
    private static final int PROBES_PER_TIMEOUT = 4;

    private static final long DIAGNOSIS_NANOS = SECONDS.toNanos(5);
    private static final int MAX_DIAGNOSES = 1024;
    static final Command STATS = new Command.Plain(Opcode.STATS);

    static final String FOREIGN = "belongs to another cluster";
    private static final String STOCK_SERVER = "is a libshardcache server, which cannot be part of a cluster of ours"
            + " and has none of its commands; copy its keys with shardcache import";

    private static final class ClosedException extends IOException {
        ClosedException(String reason) {
            super(reason);
        }
    }

    final Context context;
    /** Work that starts in a Netty handler has no current context, so timers are set on the loop itself. */
    final ScheduledExecutorService loop;

    final LinkOptions options;

    private final NetClient sockets;
    private final Map<Address, Dialect> detected = new HashMap<>();

    private LongPredicate isOwnCluster = id -> true;
    private final Map<Address, Diagnosis> diagnoses = new HashMap<>();

    /** Why a server closes our connections, or null if that could not be found out. */
    private record Diagnosis(Future<@Nullable String> reason, long madeAt) {}

    public Dialer(Context context, LinkOptions options) {
        this.context = context;
        loop = ((ContextInternal) context).nettyEventLoop();
        this.options = options;
        sockets = context.owner()
                .createNetClient(new NetClientOptions()
                        .setTcpKeepAlive(true)
                        .setConnectTimeout(Ints.saturatedCast(options.maxWait().toMillis())));
    }

    /** Whether the last connection to the node was in the native dialect. */
    public boolean isNative(Address address) {
        return detected.get(address) == Dialect.NATIVE;
    }

    /** From now on, only the nodes of these clusters are called, and those that do not say which is theirs. */
    public void expectCluster(LongPredicate isOwn) {
        isOwnCluster = isOwn;
    }

    boolean isForeign(NodeConnection wire) {
        return wire.welcome.features().has(Features.Feature.CLUSTER_ID) && !isOwnCluster.test(wire.welcome.clusterId());
    }

    /** Fails with a message that names the node and the cause. No command has been sent by then. */
    Future<NodeConnection> dial(Address address) {
        Dialect fixed = options.dialect();
        if (fixed != null && fixed != Dialect.NATIVE) {
            return connect(address, fixed, options);
        }
        if (fixed != null || detected.get(address) == Dialect.NATIVE) {
            return probe(address, List.of(Dialect.NATIVE), options.maxWait());
        }
        List<Dialect> candidates = new ArrayList<>(List.of(Dialect.NATIVE, Dialect.FLAT, Dialect.V1));
        if (options.secret() != null) {
            candidates.remove(Dialect.FLAT);
        }
        if (detected.containsKey(address)) {
            Collections.swap(candidates, 0, candidates.indexOf(detected.get(address)));
        }
        return probe(address, candidates, options.maxWait().dividedBy(PROBES_PER_TIMEOUT));
    }

    private Future<NodeConnection> connect(Address address, Dialect dialect, LinkOptions how) {
        Promise<NodeConnection> connected = Promise.promise();
        context.runOnContext(ignored -> Future.succeededFuture()
                .compose(now -> sockets.connect(address.port(), address.host()))
                .compose(socket -> options.tls() == null
                        ? Future.succeededFuture(socket)
                        : TlsHandshake.run(socket, address, options.tls(), options.maxWait()))
                .recover(cause -> Future.failedFuture("cannot connect to " + address + ": " + describe(cause)))
                .map(socket -> NodeConnection.open(socket, dialect, how))
                .onComplete(connected));
        return connected.future();
    }

    private Future<NodeConnection> probe(Address address, List<Dialect> candidates, Duration maxWait) {
        Dialect dialect = candidates.get(0);
        return connect(address, dialect, options)
                .compose(wire -> ask(wire, maxWait).transform(answer -> {
                    if (answer.succeeded()) {
                        return accept(address, wire, answer.result());
                    }
                    wire.close("failed the probe");
                    return candidates.size() > 1
                            ? probe(address, candidates.subList(1, candidates.size()), maxWait)
                            : explain(address, answer.cause());
                }));
    }

    /** A server that refuses a connection does not say why, so it is asked in the ways that this caller does not use. */
    private Future<NodeConnection> explain(Address address, Throwable refusal) {
        if (!(refusal instanceof ClosedException)) {
            return Future.failedFuture(address + " " + refusal.getMessage());
        }
        long now = options.ticker().read();
        diagnoses.values().removeIf(old -> now - old.madeAt > DIAGNOSIS_NANOS || diagnoses.size() > MAX_DIAGNOSES);
        Diagnosis known = diagnoses.get(address);
        if (known == null) {
            known = new Diagnosis(diagnose(address), now);
            diagnoses.put(address, known);
        }
        return known.reason.compose(reason ->
                Future.failedFuture(address + " " + requireNonNullElse(reason, refusal.getMessage() + hint())));
    }

    private Future<@Nullable String> diagnose(Address address) {
        Future<NodeConnection.Server> unsigned = identify(address, Dialect.FLAT, options.unsigned())
                .recover(closed -> identify(address, Dialect.V1, options.unsigned()));
        return unsigned.<@Nullable String>map(
                        server -> server == NodeConnection.Server.STOCK && options.dialect() == Dialect.NATIVE
                                ? STOCK_SERVER
                                : options.secret() == null ? null : "has no secret, so it refuses signed messages")
                .recover(closed -> options.secret() == null || options.dialect() != Dialect.NATIVE
                        ? Future.succeededFuture()
                        : identify(address, Dialect.V1, options)
                                .<@Nullable String>map(
                                        server -> server == NodeConnection.Server.STOCK ? STOCK_SERVER : null))
                .otherwiseEmpty();
    }

    private Future<NodeConnection.Server> identify(Address address, Dialect dialect, LinkOptions how) {
        return connect(address, dialect, how)
                .compose(wire -> ask(wire, options.maxWait().dividedBy(2L * PROBES_PER_TIMEOUT))
                        .andThen(answer -> wire.close("has been asked")))
                .map(NodeConnection.Server::of);
    }

    private Future<NodeConnection> accept(Address address, NodeConnection wire, Reply answer) {
        if (answer instanceof Reply.Welcome welcome) {
            wire.welcome = welcome;
            if (isForeign(wire)) {
                wire.close(FOREIGN);
                return Future.failedFuture(
                        address + " " + (welcome.clusterId() == 0 ? "has not joined this cluster" : FOREIGN));
            }
        } else if (NodeConnection.Server.of(answer) == NodeConnection.Server.OURS) {
            // The native probe failed by mischance, or a C server has been replaced.
            wire.close("speaks the native dialect");
            return probe(address, List.of(Dialect.NATIVE), options.maxWait());
        }
        wire.server = wire.dialect == Dialect.NATIVE ? NodeConnection.Server.OURS : NodeConnection.Server.STOCK;
        detected.put(address, wire.dialect);
        return Future.succeededFuture(wire);
    }

    private Future<Reply> ask(NodeConnection wire, Duration maxWait) {
        Command question = wire.dialect == Dialect.NATIVE ? new Command.Hello(options.fromNode()) : STATS;
        Promise<Reply> answer = Promise.promise();
        ScheduledFuture<?> timer =
                loop.schedule(() -> answer.tryFail("does not answer"), maxWait.toNanos(), NANOSECONDS);
        wire.listen(new NodeConnection.Listener() {
            @Override
            public void onFrame(Frame frame) throws FrameException {
                Reply reply = ReplyReader.read(question, frame);
                if (reply instanceof Reply.Failure failure) {
                    answer.tryFail("refused the connection: " + failure.reason());
                } else if (!answer.tryComplete(reply)) {
                    throw new FrameException("a reply that nobody asked for");
                }
            }

            @Override
            public void onClosed(String reason) {
                answer.tryFail(new ClosedException(reason));
            }
        });
        wire.write(Envelope.NONE, question);
        wire.flush();
        return answer.future().andThen(done -> timer.cancel(false));
    }

    private String hint() {
        return (options.secret() == null ? "; does it need a secret?" : "; is the secret right?")
                + (options.tls() == null ? " Does it use TLS?" : " Does it need a client certificate?");
    }

    /** Why a socket could not be opened, without the name of the system call. */
    public static String describe(Throwable cause) {
        return Throwables.getCausalChain(cause).stream().anyMatch(UnknownHostException.class::isInstance)
                ? "the name cannot be resolved"
                : Text.causeOf(cause).replaceFirst("^.*\\(\\.\\.\\) failed[^:]*: ", "");
    }
}
