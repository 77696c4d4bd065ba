package io.shardcache.protocol;

import java.util.Arrays;

/**
 * What a node announces that it understands, a bit for each {@link Feature}. It follows the last field of the first release's
 * messages, where that release does not look. A node that announces nothing is of that release.
 */
public record Features(long bits) {
    /** Something that may be sent to a node, or expected of it, only once it has announced it. */
    public enum Feature {
        /** Its copy can restart a shard from a disk that was not in sync, and keeps that disk's entries. */
        BEST_DISK(1),
        /** It takes a migration for over although one removed node still votes. */
        TIE_BREAKER(1 << 1),
        /** It knows the command FORGET. */
        FORGET(1 << 2),
        /** It says which cluster it belongs to. */
        CLUSTER_ID(1 << 3),
        /** It knows the commands OPERATE, BATCH, SWEEP and WATCH. */
        OPERATIONS(1 << 4),
        /** It knows the commands on segments, and moves a segment's entries together in a migration. */
        SEGMENTS(1 << 5),

        /** It knows the command GET_SAMPLES. */
        SAMPLES(1 << 6);

        private final long bit;

        Feature(long bit) {
            this.bit = bit;
        }
    }

    public static final Features NONE = new Features(0);

    /** Those of this release. */
    public static final Features OURS = new Features(
            Arrays.stream(Feature.values()).mapToLong(feature -> feature.bit).sum());

    public boolean has(Feature feature) {
        return (bits & feature.bit) != 0;
    }
}
