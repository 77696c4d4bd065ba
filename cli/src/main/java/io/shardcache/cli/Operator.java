package io.shardcache.cli;

import com.google.common.base.Ticker;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.link.LinkOptions;
import io.shardcache.node.report.Survey;
import io.shardcache.node.report.Surveyor;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Surveys a cluster and gives its nodes orders, and waits for their answers. */
final class Operator implements AutoCloseable {
    /** An order was sent, and not answered. */
    static final class InDoubtException extends IOException {
        InDoubtException(String reason) {
            super(reason);
        }
    }

    private final Vertx vertx = Vertx.vertx(VertxDefaults.options(1).setUseDaemonThread(true));
    private final Set<Address> seeds;
    private final Surveyor surveyor;

    Operator(NodeList seeds, @Nullable Secret secret, @Nullable SSLContext tls, Duration timeout) {
        this.seeds = new LinkedHashSet<>(seeds.addresses());
        surveyor = new Surveyor(
                vertx.getOrCreateContext(),
                new LinkOptions(
                        secret,
                        tls == null ? null : () -> tls,
                        Dialect.NATIVE,
                        false,
                        timeout,
                        Duration.ofMillis(100),
                        Ticker.systemTicker()),
                timeout);
    }

    CompletableFuture<Reply> call(Address node, Command command) {
        return surveyor.call(node, command);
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
        Survey whole = surveyor.surveyFrom(surveyor.askAll(seeds).join()).join();
        seeds.addAll(whole.answeredAt().values());
        surveyor.keepTo(whole);
        return whole;
    }

    /** Surveys until the cluster is as wanted. Returns null if it is not in time. */
    @Nullable
    Survey surveyUntil(Predicate<Survey> wanted, Duration maxWait) throws IOException {
        for (long start = System.nanoTime(); System.nanoTime() - start < maxWait.toNanos(); ) {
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
}
