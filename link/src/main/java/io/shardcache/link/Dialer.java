package io.shardcache.link;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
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
import java.io.IOException;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Opens connections, and finds out which dialect a node speaks. */
public final class Dialer {
    /** A server that does not know a dialect may just wait for more, and the next probes need time too. */
    private static final int PROBES_PER_TIMEOUT = 4;

    private static final long DIAGNOSIS_NANOS = SECONDS.toNanos(5);
    private static final int MAX_DIAGNOSES = 1024;
    static final Command STATS = new Command.Plain(Opcode.STATS);

    private static final String FOREIGN = "belongs to another cluster";
    private static final String STOCK_SERVER = "is a libshardcache server, which cannot be part of a cluster of ours"
            + " and has none of its commands; copy its keys with shardcache import";

    private static final class ClosedException extends IOException {
        ClosedException(String reason) {
            super(reason);
        }
    }

    private static final class RefusedException extends IOException {
        RefusedException(String reason) {
            super(reason);
        }
    }

    final ScheduledExecutorService loop;

    final LinkOptions options;

    private final Sockets sockets;
    private final Map<Address, Dialect> detected = new HashMap<>();

    private LongPredicate isOwnCluster = id -> true;
    private Predicate<Address> isOwnName = address -> false;
    private final Map<Address, Diagnosis> diagnoses = new HashMap<>();

    /** Why a server closes our connections, or empty if that could not be found out. */
    private record Diagnosis(CompletableFuture<Optional<String>> reason, long madeAt) {}

    public Dialer(Sockets sockets, LinkOptions options) {
        this.sockets = sockets;
        this.options = options;
        loop = sockets.loop();
    }

    /** Whether the last connection to the node was in the native dialect. */
    public boolean isNative(Address address) {
        return detected.get(address) == Dialect.NATIVE;
    }

    /** From now on, only the nodes of these clusters are called, and those that do not say which is theirs. */
    public void expectCluster(LongPredicate isOwn) {
        isOwnCluster = isOwn;
    }

    /**
     * From now on, a node is called at these addresses only if it knows itself by the same. While addresses change, a name may for a
     * moment lead to another node of the cluster, and a connection to that one would otherwise last.
     */
    public void expectOwnNames(Predicate<Address> isNodesOwnName) {
        isOwnName = isNodesOwnName;
    }

    /** Why the node at the other end is not the one that is meant; null if it is. */
    @Nullable
    String whyWrongNode(Address address, NodeConnection wire) {
        Reply.Welcome welcome = wire.welcome;
        if (welcome.features().has(Features.Feature.CLUSTER_ID) && !isOwnCluster.test(welcome.clusterId())) {
            return welcome.clusterId() == 0 ? "has not joined this cluster" : FOREIGN;
        }
        return wire.hasOtherName && isOwnName.test(address)
                ? "leads to another node; is its name resolved to an old address?"
                : null;
    }

    /** Fails with a message that names the node and the cause. No command has been sent by then. */
    CompletableFuture<NodeConnection> dial(Address address) {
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

    private CompletableFuture<NodeConnection> connect(Address address, Dialect dialect, LinkOptions how) {
        Supplier<SSLContext> tls = options.tls();
        return sockets.connect(address, options.maxWait())
                .thenCompose(socket -> tls == null
                        ? CompletableFuture.completedFuture(socket)
                        : TlsHandshake.run(socket, address, tls.get(), options.maxWait()))
                .exceptionallyCompose(
                        cause -> CompletableFuture.failedFuture(connectFailure(address, Stages.unwrap(cause))))
                .thenApply(socket -> NodeConnection.open(socket, dialect, how));
    }

    private CompletableFuture<NodeConnection> probe(Address address, List<Dialect> candidates, Duration maxWait) {
        Dialect dialect = candidates.get(0);
        return connect(address, dialect, options)
                .thenCompose(wire -> Stages.then(ask(wire, maxWait), (answer, failure) -> {
                    if (answer != null) {
                        return accept(address, wire, answer);
                    }
                    wire.close("failed the probe");
                    return candidates.size() > 1
                            ? probe(address, candidates.subList(1, candidates.size()), maxWait)
                            : explain(address, requireNonNull(failure));
                }));
    }

    /** A server that refuses a connection does not say why, so it is asked in the ways that this caller does not use. */
    private CompletableFuture<NodeConnection> explain(Address address, Throwable refusal) {
        if (!(refusal instanceof ClosedException)) {
            return Stages.failed(address + " " + refusal.getMessage());
        }
        long now = options.ticker().read();
        diagnoses.values().removeIf(old -> now - old.madeAt > DIAGNOSIS_NANOS || diagnoses.size() > MAX_DIAGNOSES);
        Diagnosis known = diagnoses.get(address);
        if (known == null) {
            known = new Diagnosis(diagnose(address), now);
            diagnoses.put(address, known);
        }
        return known.reason.thenCompose(
                reason -> Stages.failed(address + " " + reason.orElse(refusal.getMessage() + hint())));
    }

    private CompletableFuture<Optional<String>> diagnose(Address address) {
        boolean needsOurs = options.dialect() == Dialect.NATIVE;
        return identify(address, Dialect.FLAT, options.unsigned())
                .exceptionallyCompose(closed -> identify(address, Dialect.V1, options.unsigned()))
                .thenApply(server -> server == NodeConnection.Server.STOCK && needsOurs
                        ? Optional.of(STOCK_SERVER)
                        : Optional.ofNullable(options.secret())
                                .map(secret -> "has no secret, so it refuses signed messages"))
                .exceptionallyCompose(closed -> options.secret() == null || !needsOurs
                        ? CompletableFuture.failedFuture(closed)
                        : identify(address, Dialect.V1, options)
                                .thenApply(server -> Optional.of(STOCK_SERVER)
                                        .filter(reason -> server == NodeConnection.Server.STOCK)))
                .exceptionally(closed -> Optional.empty());
    }

    private CompletableFuture<NodeConnection.Server> identify(Address address, Dialect dialect, LinkOptions how) {
        return connect(address, dialect, how)
                .thenCompose(wire -> ask(wire, options.maxWait().dividedBy(2L * PROBES_PER_TIMEOUT))
                        .whenComplete((answer, failure) -> wire.close("has been asked")))
                .thenApply(NodeConnection.Server::of);
    }

    private CompletableFuture<NodeConnection> accept(Address address, NodeConnection wire, Reply answer) {
        if (answer instanceof Reply.Welcome welcome) {
            wire.welcome = welcome;
            wire.hasOtherName = welcome.nodeId() != 0 && welcome.nodeId() != Reply.Welcome.idOf(address);
            String mistake = whyWrongNode(address, wire);
            if (mistake != null) {
                wire.close(mistake);
                return Stages.failed(address + " " + mistake);
            }
        } else if (NodeConnection.Server.of(answer) == NodeConnection.Server.OURS) {
            // The native probe failed by mischance, or a C server has been replaced.
            wire.close("speaks the native dialect");
            return probe(address, List.of(Dialect.NATIVE), options.maxWait());
        }
        wire.server = wire.dialect == Dialect.NATIVE ? NodeConnection.Server.OURS : NodeConnection.Server.STOCK;
        detected.put(address, wire.dialect);
        return CompletableFuture.completedFuture(wire);
    }

    private CompletableFuture<Reply> ask(NodeConnection wire, Duration maxWait) {
        Command question = wire.dialect == Dialect.NATIVE ? new Command.Hello(options.fromNode()) : STATS;
        CompletableFuture<Reply> answer = new CompletableFuture<>();
        ScheduledFuture<?> timer = loop.schedule(
                () -> answer.completeExceptionally(new IOException("does not answer")), maxWait.toNanos(), NANOSECONDS);
        wire.listen(new NodeConnection.Listener() {
            @Override
            public void onFrame(Frame frame) throws FrameException {
                Reply reply = ReplyReader.read(question, frame);
                if (reply instanceof Reply.Failure failure) {
                    answer.completeExceptionally(new IOException("refused the connection: " + failure.reason()));
                } else if (!answer.complete(reply)) {
                    throw new FrameException("a reply that nobody asked for");
                }
            }

            @Override
            public void onClosed(String reason) {
                answer.completeExceptionally(new ClosedException(reason));
            }
        });
        wire.write(Envelope.NONE, question);
        wire.flush();
        return answer.whenComplete((reply, failure) -> timer.cancel(false));
    }

    private String hint() {
        return (options.secret() == null ? "; does it need a secret?" : "; is the secret right?")
                + (options.tls() == null ? " Does it use TLS?" : " Does it need a client certificate?");
    }

    static boolean isRefusal(Throwable failure) {
        return Stages.unwrap(failure) instanceof RefusedException;
    }

    /** Time-outs and other errors are a ConnectException too, so only the text tells a refusal. */
    private static IOException connectFailure(Address address, Throwable cause) {
        String reason = "cannot connect to " + address + ": " + describe(cause);
        return cause instanceof ConnectException && reason.contains("Connection refused")
                ? new RefusedException(reason)
                : new IOException(reason);
    }

    /** Why a socket could not be opened, without the name of the system call. */
    public static String describe(Throwable cause) {
        return Throwables.getCausalChain(cause).stream().anyMatch(UnknownHostException.class::isInstance)
                ? "the name cannot be resolved"
                : Text.causeOf(cause).replaceFirst("^.*\\(\\.\\.\\) failed[^:]*: ", "");
    }
}
