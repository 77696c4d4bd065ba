package io.shardcache.node.cli;

import com.google.common.base.Ticker;
import com.google.common.collect.Sets;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.client.link.Dialer;
import io.shardcache.client.link.Link;
import io.shardcache.client.link.LinkOptions;
import io.shardcache.client.link.VertxDefaults;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Sends commands to particular nodes, which the client library hides on purpose. */
final class Operator implements AutoCloseable {
    private static final Command STATS = new Command.Plain(Opcode.STATS);

    private final Vertx vertx = Vertx.vertx(VertxDefaults.options(1).setUseDaemonThread(true));
    private final Context context = vertx.getOrCreateContext();
    private final Map<Address, Link> links = new HashMap<>();
    private final NodeList seeds;
    private final Duration timeout;
    private final Dialer dialer;

    Operator(NodeList seeds, @Nullable Secret secret, Duration timeout) {
        this.seeds = seeds;
        this.timeout = timeout;
        dialer = new Dialer(
                context,
                new LinkOptions(secret, Dialect.NATIVE, false, timeout, Duration.ofMillis(100), Ticker.systemTicker()));
    }

    CompletableFuture<Reply> call(Address node, Command command) {
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        context.runOnContext(ignored -> links.computeIfAbsent(node, address -> new Link(dialer, address))
                .send(command, Envelope.NONE, System.nanoTime() + timeout.toNanos(), reply::complete));
        return reply;
    }

    /** Carries out an order, or throws with the node's reason. */
    void order(Address node, Opcode opcode, String argument) throws IOException {
        if (call(node, new Command.Operate(opcode, argument)).join() instanceof Reply.Failure failure) {
            throw new IOException(failure.reason());
        }
    }

    /** Asks the given nodes, then all that they know of. */
    Survey survey() throws IOException {
        Map<Address, Reply> answers = askAll(seeds.addresses());
        Survey first = Survey.of(answers);
        answers.putAll(askAll(Sets.difference(first.knownAddresses(), Set.copyOf(answers.keySet()))));
        return Survey.of(answers);
    }

    /** Surveys until the cluster is as wanted. Returns null if it is not in time. */
    @Nullable
    Survey surveyUntil(Predicate<Survey> wanted, Duration patience) throws IOException {
        for (long start = System.nanoTime(); System.nanoTime() - start < patience.toNanos(); ) {
            Survey survey = survey();
            if (wanted.test(survey)) {
                return survey;
            }
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
        }
        return null;
    }

    @Override
    public void close() {
        vertx.close();
    }

    private Map<Address, Reply> askAll(Collection<Address> nodes) {
        Map<Address, CompletableFuture<Reply>> asked = new LinkedHashMap<>();
        nodes.forEach(node -> asked.put(node, call(node, STATS)));
        Map<Address, Reply> answers = new LinkedHashMap<>();
        asked.forEach((node, reply) -> answers.put(node, reply.join()));
        return answers;
    }
}
