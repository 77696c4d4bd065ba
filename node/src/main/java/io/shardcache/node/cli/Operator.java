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
import io.shardcache.protocol.ErrorCode;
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
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Sends commands to particular nodes, which the client library hides on purpose. */
final class Operator implements AutoCloseable {
    private static final Command STATS = new Command.Plain(Opcode.STATS);

    /** An order was sent, and not answered. */
    static final class InDoubtException extends IOException {
        InDoubtException(String reason) {
            super(reason);
        }
    }

    private final Vertx vertx = Vertx.vertx(VertxDefaults.options(1).setUseDaemonThread(true));
    private final Context context = vertx.getOrCreateContext();
    private final Map<Address, Link> links = new HashMap<>();
    private final Set<Address> seeds;
    private final Duration timeout;
    private final Dialer dialer;

    Operator(NodeList seeds, @Nullable Secret secret, Duration timeout) {
        this.seeds = new LinkedHashSet<>(seeds.addresses());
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
    Reply order(Address node, Command order) throws IOException {
        Reply reply = call(node, order).join();
        if (reply instanceof Reply.Failure failure) {
            boolean isInDoubt = failure.code() == ErrorCode.OUTCOME_UNKNOWN
                    && !(order instanceof Command.Migrate ask && ask.step() == Command.Migrate.Step.PLAN);
            throw isInDoubt ? new InDoubtException(failure.reason()) : new IOException(failure.reason());
        }
        return reply;
    }

    /** Asks the given nodes and those that answered before, then all that they know of. */
    Survey survey() throws IOException {
        Map<Address, Reply> answers = askAll(seeds);
        Survey first = Survey.of(answers);
        answers.putAll(askAll(Sets.difference(first.knownAddresses(), Set.copyOf(answers.keySet()))));
        Survey whole = Survey.of(answers);
        seeds.addAll(whole.answeredAt().values());
        return whole;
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
