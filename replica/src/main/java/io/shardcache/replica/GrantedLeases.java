package io.shardcache.replica;

import org.jspecify.annotations.Nullable;

/** The leases that this node has granted, in this run and the one before. */
final class GrantedLeases {
    private final @Nullable LeaseFile file;
    private long end;

    /** A copy in memory needs no file, since it never serves what it held before a restart. */
    GrantedLeases(@Nullable LeaseFile file, long now, long usualNanos) {
        this.file = file;
        if (file != null) {
            end = now + file.storedNanos();
            // Ahead of the first ping, which would otherwise be refused.
            file.store(Math.max(usualNanos, file.storedNanos()));
        }
    }

    /** When the last of them runs out. */
    long end() {
        return end;
    }

    /** Returns false while a lease of this length has yet to be noted on disk. */
    boolean grant(long now, long nanos) {
        if (nanos == 0) {
            return true;
        }
        if (file != null && now + nanos >= end) {
            // No earlier lease outlasts this one, so its length is all that a restart must wait.
            file.store(nanos);
        }
        if (file != null && nanos > file.storedNanos()) {
            return false;
        }
        end = Math.max(end, now + nanos);
        return true;
    }
}
