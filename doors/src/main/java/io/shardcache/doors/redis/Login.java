package io.shardcache.doors.redis;

import io.shardcache.doors.connection.LongRequest;
import io.shardcache.engine.metrics.Event;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** An attempt to authenticate, which may have to wait for its turn. */
final class Login implements LongRequest {
    private static final Resp WRONG = new Resp.Failure("WRONGPASS invalid username-password pair or user is disabled.");
    private static final Resp CROWDED = new Resp.Failure("TRYAGAIN too many wrong passwords come from this address");
    private static final int MAX_RETRIES = 200;

    private final Session session;
    private final boolean isKnownUser;
    private final byte[] password;
    private final Supplier<Resp> ifRight;
    private final Consumer<Resp> client;
    private int retries;
    private boolean isWaiting;

    private Login(
            Session session, boolean isKnownUser, byte[] password, Supplier<Resp> ifRight, Consumer<Resp> client) {
        this.session = session;
        this.isKnownUser = isKnownUser;
        this.password = password;
        this.ifRight = ifRight;
        this.client = client;
    }

    static Plan plan(Session session, String user, byte[] password, Supplier<Resp> ifRight) {
        return new Plan.InSteps(client -> new Login(session, user.equals("default"), password, ifRight, client));
    }

    @Override
    public boolean advance(Host connection) {
        if (isWaiting) {
            return false;
        }
        PasswordGuard guard = session.server.password;
        PasswordGuard.Verdict verdict = guard != null
                ? guard.check(session.client.getAddress(), isKnownUser, password)
                : isKnownUser ? PasswordGuard.Verdict.RIGHT : PasswordGuard.Verdict.WRONG;
        if (verdict == PasswordGuard.Verdict.RIGHT) {
            session.isAuthenticated = true;
            client.accept(ifRight.get());
        } else if (verdict == PasswordGuard.Verdict.WRONG || ++retries > MAX_RETRIES) {
            session.worker.counters().count(Event.ERRORS);
            client.accept(verdict == PasswordGuard.Verdict.WRONG ? WRONG : CROWDED);
        } else {
            isWaiting = true;
            // With a fixed wait, one guesser could always come just before an honest client at its address.
            session.worker
                    .context()
                    .owner()
                    .setTimer(ThreadLocalRandom.current().nextLong(1, PasswordGuard.PAUSE.toMillis()), id -> {
                        isWaiting = false;
                        connection.wake();
                    });
        }
        return !isWaiting;
    }
}
