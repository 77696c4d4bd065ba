package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ticker;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import io.shardcache.engine.logging.LogThrottle;
import java.net.InetAddress;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks passwords. After a wrong one, no other from that address is looked at for a moment, on any connection. Delaying only the
 * refusal would not do, since a guesser could take a reply that is late for a refusal. Thread-safe.
 */
final class PasswordGuard {
    static final Duration PAUSE = Duration.ofMillis(100);

    private static final Logger LOG = LoggerFactory.getLogger(PasswordGuard.class);
    private static final LogThrottle WARNINGS = new LogThrottle();
    private static final int MAX_ADDRESSES = 10_000;

    enum Verdict {
        RIGHT,
        WRONG,
        NOT_YET
    }

    /** Hashes are of one length, so comparing them does not give the password's away. */
    private final HashCode expected;

    private final Cache<InetAddress, Boolean> paused;

    PasswordGuard(String password, Ticker ticker) {
        expected = Hashing.sha256().hashString(password, UTF_8);
        paused = CacheBuilder.newBuilder()
                .ticker(ticker)
                .expireAfterWrite(PAUSE)
                .maximumSize(MAX_ADDRESSES)
                .build();
    }

    synchronized Verdict check(InetAddress client, boolean isKnownUser, byte[] password) {
        if (paused.getIfPresent(client) != null) {
            return Verdict.NOT_YET;
        } else if (Hashing.sha256().hashBytes(password).equals(expected) && isKnownUser) {
            return Verdict.RIGHT;
        }
        paused.put(client, true);
        WARNINGS.log(leftOut -> LOG.warn("{} gave a wrong Redis password{}", client.getHostAddress(), leftOut));
        return Verdict.WRONG;
    }
}
