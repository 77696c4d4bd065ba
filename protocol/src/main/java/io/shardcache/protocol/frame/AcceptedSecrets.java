package io.shardcache.protocol.frame;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The secrets that a receiver takes a signature by.
 *
 * @param allowsUnsigned whether it also takes what has no signature
 */
public record AcceptedSecrets(List<Secret> secrets, boolean allowsUnsigned) {
    /** Null takes only what is unsigned. */
    public static AcceptedSecrets only(@Nullable Secret secret) {
        return secret == null ? new AcceptedSecrets(List.of(), true) : new AcceptedSecrets(List.of(secret), false);
    }
}
