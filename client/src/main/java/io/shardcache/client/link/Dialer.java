package io.shardcache.client.link;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Throwables;
import com.google.common.primitives.Ints;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.StatsText;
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

/** Opens connections, and finds out which dialect a node speaks. */
public final class Dialer {
    /** A server that does not know a dialect may just wait for more, and the next probes need time too. */
    private static final int PROBES_PER_PATIENCE = 4;

    private static final Command STATS = new Command.Plain(Opcode.STATS);

    static final String STRANGER = "belongs to another cluster";

    final Context context;
    /** Work that starts in a Netty handler has no current context, so timers are set on the loop itself. */
    final ScheduledExecutorService loop;

    final LinkOptions options;

    private final NetClient sockets;
    private final Map<Address, Dialect> detected = new HashMap<>();

    private LongPredicate isOwnCluster = id -> true;

    public Dialer(Context context, LinkOptions options) {
        this.context = context;
        loop = ((ContextInternal) context).nettyEventLoop();
        this.options = options;
        sockets = context.owner()
                .createNetClient(new NetClientOptions()
                        .setTcpKeepAlive(true)
                        .setConnectTimeout(Ints.saturatedCast(options.patience().toMillis())));
    }

    /** Whether the last connection to the node was in the native dialect. */
    public boolean isNative(Address address) {
        return detected.get(address) == Dialect.NATIVE;
    }

    /** From now on, only the nodes of these clusters are called, and those that do not say which is theirs. */
    public void expectCluster(LongPredicate isOwn) {
        isOwnCluster = isOwn;
    }

    boolean isStranger(Wire wire) {
        return wire.welcome.features().has(Features.Feature.CLUSTER_ID) && !isOwnCluster.test(wire.welcome.clusterId());
    }

    /** Fails with a message that names the node and the cause. No command has been sent by then. */
    Future<Wire> dial(Address address) {
        Dialect fixed = options.dialect();
        if (fixed != null && fixed != Dialect.NATIVE) {
            return connect(address, fixed);
        }
        if (fixed != null || detected.get(address) == Dialect.NATIVE) {
            return probe(address, List.of(Dialect.NATIVE), options.patience());
        }
        List<Dialect> candidates = new ArrayList<>(List.of(Dialect.NATIVE, Dialect.FLAT, Dialect.V1));
        if (options.secret() != null) {
            candidates.remove(Dialect.FLAT);
        }
        if (detected.containsKey(address)) {
            Collections.swap(candidates, 0, candidates.indexOf(detected.get(address)));
        }
        return probe(address, candidates, options.patience().dividedBy(PROBES_PER_PATIENCE));
    }

    private Future<Wire> connect(Address address, Dialect dialect) {
        Promise<Wire> connected = Promise.promise();
        context.runOnContext(ignored -> Future.succeededFuture()
                .compose(now -> sockets.connect(address.port(), address.host()))
                .compose(socket -> options.tls() == null
                        ? Future.succeededFuture(socket)
                        : TlsHandshake.run(socket, address, options.tls(), options.patience()))
                .recover(cause -> Future.failedFuture("cannot connect to " + address + ": " + describe(cause)))
                .map(socket -> Wire.open(socket, dialect, options))
                .onComplete(connected));
        return connected.future();
    }

    private Future<Wire> probe(Address address, List<Dialect> candidates, Duration patience) {
        Dialect dialect = candidates.get(0);
        return connect(address, dialect)
                .compose(wire -> ask(wire, patience).transform(answer -> {
                    if (answer.succeeded()) {
                        return accept(address, wire, answer.result());
                    }
                    wire.close("failed the probe");
                    return candidates.size() > 1
                            ? probe(address, candidates.subList(1, candidates.size()), patience)
                            : Future.failedFuture(address + " " + answer.cause().getMessage());
                }));
    }

    private Future<Wire> accept(Address address, Wire wire, Reply answer) {
        if (answer instanceof Reply.Welcome welcome) {
            wire.welcome = welcome;
            if (isStranger(wire)) {
                wire.close(STRANGER);
                return Future.failedFuture(
                        address + " " + (welcome.clusterId() == 0 ? "has not joined this cluster" : STRANGER));
            }
        } else if (answer instanceof Reply.Blob stats
                && StatsText.parse(stats.bytes()).containsKey(StatsText.NATIVE_DIALECT)) {
            // The native probe failed by mischance, or a C server has been replaced.
            wire.close("speaks the native dialect");
            return probe(address, List.of(Dialect.NATIVE), options.patience());
        }
        detected.put(address, wire.dialect);
        return Future.succeededFuture(wire);
    }

    private Future<Reply> ask(Wire wire, Duration patience) {
        Command question = wire.dialect == Dialect.NATIVE ? new Command.Hello(options.fromNode()) : STATS;
        Promise<Reply> answer = Promise.promise();
        ScheduledFuture<?> timer =
                loop.schedule(() -> answer.tryFail("does not answer"), patience.toNanos(), NANOSECONDS);
        wire.listen(new Wire.Listener() {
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
                answer.tryFail(reason + hint());
            }
        });
        wire.write(Envelope.NONE, question);
        wire.flush();
        return answer.future().andThen(done -> timer.cancel(false));
    }

    /** A node that refuses a connection does not say why. */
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
