package io.shardcache.protocol.frame;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** Checks the signatures of one connection. Its first message may have any accepted secret, and all later ones must have the same. */
final class Verifier {
    /** Those that the connection may still turn out to use. */
    private SipHash[] candidates;

    private boolean allowsUnsigned;

    Verifier(AcceptedSecrets accepted) {
        candidates = accepted.secrets().stream().map(SipHash::new).toArray(SipHash[]::new);
        allowsUnsigned = accepted.allowsUnsigned();
    }

    /** Whether only one way of signing is left. */
    boolean isSettled() {
        return candidates.length + (allowsUnsigned ? 1 : 0) == 1;
    }

    /** Once it is settled. Null for a connection that does not sign. */
    @Nullable
    SipHash hash() {
        return candidates.length == 0 ? null : candidates[0];
    }

    /** Returns false if a message may not begin that way. */
    boolean begin(boolean isSigned) {
        if (isSigned ? candidates.length == 0 : !allowsUnsigned) {
            return false;
        }
        allowsUnsigned = !isSigned;
        if (!isSigned && candidates.length > 0) {
            candidates = new SipHash[0];
        }
        for (SipHash candidate : candidates) {
            candidate.reset();
        }
        return true;
    }

    void update(ByteBuf bytes, int from, int to) {
        for (SipHash candidate : candidates) {
            candidate.update(bytes, from, to);
        }
    }

    /** One comparison of two longs takes the same time wherever they differ. */
    boolean matches(long tag) {
        for (SipHash candidate : candidates) {
            if (candidate.tag() == tag) {
                candidates = candidates.length == 1 ? candidates : new SipHash[] {candidate};
                return true;
            }
        }
        return false;
    }
}
