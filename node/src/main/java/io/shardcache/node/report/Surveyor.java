package io.shardcache.node.report;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ticker;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.shardcache.link.Dialer;
import io.shardcache.link.Link;
import io.shardcache.link.LinkOptions;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Context;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Sends commands to particular nodes, which the client library hides on purpose. Any thread may call it. */
public final class Surveyor {
    private static final Command STATS = new Command.Plain(Opcode.STATS);

    private final Context context;
    private final Dialer dialer;
    private final Ticker ticker;
    private final Duration timeout;
    private final Map<Address, Link> links = new HashMap<>();

    public Surveyor(Context context, LinkOptions options, Duration timeout) {
        this.context = context;
        this.timeout = timeout;
        ticker = options.ticker();
        dialer = VertxDefaults.dialer(context, options);
    }

    public CompletableFuture<Reply> call(Address node, Command command) {
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        context.runOnContext(ignored -> links.computeIfAbsent(node, address -> new Link(dialer, address))
                .send(command, Envelope.NONE, ticker.read() + timeout.toNanos(), reply::complete));
        return reply;
    }

    /** Asks each node for its STATS. */
    public CompletableFuture<Map<Address, Reply>> askAll(Collection<Address> nodes) {
        Map<Address, CompletableFuture<Reply>> asked = new LinkedHashMap<>();
        nodes.forEach(node -> asked.put(node, call(node, STATS)));
        return CompletableFuture.allOf(asked.values().toArray(CompletableFuture<?>[]::new))
                .thenApply(all -> Maps.transformValues(asked, CompletableFuture::join));
    }

    /** Asks all other nodes that these answers name. Throws unless one of them has a map. */
    public CompletableFuture<Survey> surveyFrom(Map<Address, Reply> first) throws IOException {
        String clusterId = Survey.clusterMeantBy(first);
        Set<Address> others = Sets.difference(Survey.of(first, clusterId).knownAddresses(), first.keySet());
        return askAll(others).thenApply(rest -> {
            Map<Address, Reply> answers = new LinkedHashMap<>(first);
            answers.putAll(rest);
            try {
                return Survey.of(answers, clusterId);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    /** From now on, no node of another cluster than the surveyed one is called. */
    public void keepTo(Survey survey) {
        long own = survey.clusterId();
        if (own != 0) {
            context.runOnContext(ignored -> dialer.expectCluster(id -> id == own || id == 0));
        }
    }

    public void closeLinksExcept(Set<Address> kept) {
        context.runOnContext(ignored -> List.copyOf(Sets.difference(links.keySet(), kept))
                .forEach(node -> requireNonNull(links.remove(node)).close()));
    }
}
