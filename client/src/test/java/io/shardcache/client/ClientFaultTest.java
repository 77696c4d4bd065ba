package io.shardcache.client;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import com.google.common.base.Ticker;
import com.google.common.primitives.Bytes;
import io.shardcache.client.NotAppliedException.Reason;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The client against servers that misbehave. Deadlines pass only when a test moves the ticker. */
class ClientFaultTest {
    private static final Duration TIMEOUT = Duration.ofMinutes(1);

    private final AtomicLong nanos = new AtomicLong();
    private final List<Runnable> heldReplies = new CopyOnWriteArrayList<>();
    private FakeServer server;
    private ShardcacheClient client;

    @BeforeEach
    void start() throws IOException {
        server = new FakeServer(Dialect.NATIVE, null);
        client = builder(server.address()).build();
    }

    @AfterEach
    void stop() throws IOException {
        server.close();
        client.close();
    }

    private ClientBuilder builder(String nodes) {
        ClientBuilder builder = ShardcacheClient.builder(nodes).timeout(TIMEOUT).learnMap(false);
        builder.ticker = new Ticker() {
            @Override
            public long read() {
                return nanos.get();
            }
        };
        return builder;
    }

    private void holdReplies() {
        server.script = (command, session) -> heldReplies.add(() -> session.reply(command, FakeServer.echo(command)));
    }

    private void answerAgain() {
        server.script = (command, session) -> session.reply(command, FakeServer.echo(command));
    }

    private void awaitHeld(int count) {
        await().until(() -> heldReplies.size() == count);
    }

    private static Throwable failureOf(CompletableFuture<?> call) {
        return catchThrowableOfType(CompletionException.class, call::join).getCause();
    }

    private static Reason reasonOf(CompletableFuture<?> call) {
        return ((NotAppliedException) failureOf(call)).reason();
    }

    @Test
    void callsToASilentNodeEndAtTheirDeadlineAndTheConnectionIsReplaced() {
        holdReplies();
        CompletableFuture<?> read = client.get("k");
        CompletableFuture<?> write = client.set("k", "v");
        awaitHeld(2);
        nanos.addAndGet(TIMEOUT.toNanos());

        assertThat(reasonOf(read)).isEqualTo(Reason.UNAVAILABLE);
        assertThat(failureOf(write)).isInstanceOf(OutcomeUnknownException.class).hasMessageContaining(server.address());
        answerAgain();
        assertThat(client.blocking().get("next")).contains("next");
        assertThat(server.accepted).hasValue(2);
    }

    @Test
    void aLateReplyGoesToNobody() {
        holdReplies();
        CompletableFuture<?> late = client.withTimeout(Duration.ofSeconds(1)).get("late");
        awaitHeld(1);
        nanos.addAndGet(SECONDS.toNanos(1));
        assertThat(reasonOf(late)).isEqualTo(Reason.UNAVAILABLE);

        CompletableFuture<Optional<String>> next = client.get("next");
        awaitHeld(2);
        heldReplies.forEach(Runnable::run);
        assertThat(next.join()).contains("next");
        assertThat(server.accepted).hasValue(1);
    }

    @Test
    void aWriteWhoseReplyIsLostIsUnknownAndNeverRepeated() {
        server.script = (command, session) -> session.hangUp();
        assertThat(failureOf(client.increment("k", 1))).isInstanceOf(OutcomeUnknownException.class);
        assertThat(failureOf(client.add("k", "v"))).isInstanceOf(OutcomeUnknownException.class);
        assertThat(failureOf(client.compareAndSet("k", "v", "w"))).isInstanceOf(OutcomeUnknownException.class);

        answerAgain();
        client.blocking().touch("k");
        assertThat(server.received)
                .extracting(Command::opcode)
                .containsExactly(Opcode.INCREMENT, Opcode.ADD, Opcode.CAS, Opcode.TOUCH);
    }

    @ParameterizedTest
    @ValueSource(strings = {"garbage", "wrong kind", "error"})
    void aFaultWhileDecodingClosesTheConnectionAndNoReplyMovesUp(String fault) {
        client.blocking().get("connect");
        AtomicBoolean throwsOnce = new AtomicBoolean();
        ClientBuilder builder = builder(server.address());
        builder.ticker = new Ticker() {
            @Override
            public long read() {
                boolean isReading = StackWalker.getInstance()
                        .walk(frames ->
                                frames.anyMatch(frame -> frame.getMethodName().equals("channelRead")));
                if (isReading && throwsOnce.getAndSet(false)) {
                    throw new OutOfMemoryError("planted");
                }
                return 0;
            }
        };
        server.script = (command, session) -> {
            if (server.received.size() == 3) {
                throwsOnce.set(fault.equals("error"));
                byte[] first = session.encode(command, fault.equals("error") ? Reply.Status.MISSING : Reply.Status.OK);
                session.send(Bytes.concat(
                        fault.equals("garbage") ? new byte[] {1} : first,
                        session.encode(command, FakeServer.echo(command))));
            }
        };
        try (ShardcacheClient fragile = builder.build()) {
            List<CompletableFuture<?>> calls = List.of(fragile.get("first"), fragile.get("second"));

            assertThat(calls).allSatisfy(call -> assertThat(reasonOf(call)).isEqualTo(Reason.UNAVAILABLE));
            answerAgain();
            assertThat(fragile.blocking().get("third")).contains("third");
        }
    }

    @Test
    void whatAStoppingNodeDidNotCarryOutIsSentAgain() {
        server.script = (command, session) -> {
            answerAgain();
            session.reply(command, new Reply.Failure(ErrorCode.CLOSING, "stopping"));
        };

        assertThat(client.blocking().increment("k", 5)).isEqualTo(5);
        assertThat(server.accepted).hasValue(2);
    }

    @Test
    void aWriteToANodeThatIsDownIsNotApplied() throws IOException {
        server.close();

        assertThat(failureOf(client.set("k", "v")))
                .isInstanceOf(NotAppliedException.class)
                .hasMessage("cannot connect to " + server.address() + ": Connection refused");
    }

    @Test
    void aValuePastTheNodesLimitFailsAlone() {
        CompletableFuture<?> large = client.set(new byte[1], new byte[(1 << 20) + 1]);

        assertThat(client.blocking().get("small")).contains("small");
        assertThat(reasonOf(large)).isEqualTo(Reason.TOO_LARGE);
        assertThat(server.accepted).hasValue(1);
    }

    @Test
    void callsPastTheBoundAreRefusedAtOnce() {
        holdReplies();
        try (ShardcacheClient small =
                builder(server.address()).maxPendingBytes(600).build()) {
            List<CompletableFuture<?>> admitted = List.of(small.get("a"), small.get("b"));

            assertThat(reasonOf(small.get("c"))).isEqualTo(Reason.BUSY);
            awaitHeld(2);
            answerAgain();
            heldReplies.forEach(Runnable::run);
            admitted.forEach(CompletableFuture::join);
            assertThat(small.blocking().get("d")).contains("d");
        }
    }

    @Test
    void aNameIsLookedUpAfreshForEachAttempt() throws IOException {
        try (FakeDns dns = new FakeDns();
                FakeServer moved = new FakeServer(Dialect.NATIVE, null, "127.0.0.2", server.port())) {
            ClientBuilder builder = builder("a:cache.test:" + server.port());
            builder.nameServer = dns.server();
            try (ShardcacheClient named = builder.build()) {
                for (int attempt = 0; attempt < 3; attempt++) {
                    assertThat(failureOf(named.get("k"))).hasMessageContaining("cannot be resolved");
                }
                dns.address = "127.0.0.1";
                assertThat(named.blocking().get("k")).contains("k");

                dns.address = "127.0.0.2";
                server.close();
                await().ignoreExceptions().until(() -> named.blocking().get("k").isPresent());
                assertThat(moved.received).hasSize(1);
            }
        }
    }

    @Test
    void attemptsToConnectBackOff() {
        try (ShardcacheClient refused = builder(server.address())
                .dialect(ServerDialect.NATIVE)
                .secret("wrong")
                .build()) {
            long start = System.nanoTime();
            // Each call waits for an attempt of its own. The server sees more connections, which look for the cause.
            for (int attempt = 0; attempt < 6; attempt++) {
                assertThat(failureOf(refused.get("k"))).hasMessageContaining("is the secret right?");
            }
            // The five pauses are at least half of 10, 20, 40, 80 and 160 ms.
            assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(150));
        }
    }

    @Test
    void aStreamFromASilentNodeEnds() {
        holdReplies();
        CompletableFuture<?> stream = client.getStreamed(new byte[1], OutputStream.nullOutputStream());
        awaitHeld(1);
        nanos.addAndGet(TIMEOUT.toNanos());

        assertThat(reasonOf(stream)).isEqualTo(Reason.UNAVAILABLE);
    }

    @Test
    void theReasonForAFailedStreamIsNotTakenForItsValue() {
        server.script = (command, session) -> session.reply(command, new Reply.Failure(ErrorCode.BUSY, "no memory"));
        ByteArrayOutputStream out = new ByteArrayOutputStream();

        assertThat(failureOf(client.getStreamed(new byte[1], out))).hasMessage("no memory");
        assertThat(out.size()).isZero();
    }

    @Test
    void closeWaitsForCallsUnderWayAndRefusesLaterOnes() {
        List<CompletableFuture<?>> calls = new ArrayList<>();
        IntStream.range(0, 1000).forEach(number -> calls.add(client.set("k" + number, "v")));
        client.close();

        assertThat(calls).allSatisfy(call -> assertThat(call).isCompleted());
        assertThat(failureOf(client.get("k")))
                .hasMessage("the client is closed")
                .extracting("reason")
                .isEqualTo(NotAppliedException.Reason.CLOSED);
    }

    @Test
    void closingAViewLeavesItsClientOpen() {
        client.withTimeout(Duration.ofSeconds(1)).close();

        assertThat(client.set("k", "v")).succeedsWithin(Duration.ofSeconds(30));
    }

    @Test
    void closeEndsCallsThatOutlastIt() {
        holdReplies();
        CompletableFuture<?> write = client.set("k", "v");
        CompletableFuture<?> stream = client.getStreamed(new byte[1], OutputStream.nullOutputStream());
        awaitHeld(2);
        client.dispatcher.close(Duration.ofMillis(1));

        assertThat(failureOf(write)).isInstanceOf(OutcomeUnknownException.class);
        assertThat(failureOf(stream)).isInstanceOf(NotAppliedException.class);
    }

    @Test
    void aBlockingCallInACallbackIsRefusedInsteadOfHanging() {
        holdReplies();
        CompletableFuture<?> nested =
                client.get("outer").thenApply(value -> client.blocking().get("inner"));
        awaitHeld(1);
        heldReplies.forEach(Runnable::run);

        assertThat(failureOf(nested)).isInstanceOf(IllegalStateException.class);
    }
}
