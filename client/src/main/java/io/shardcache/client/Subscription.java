package io.shardcache.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.link.Link;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import org.jspecify.annotations.Nullable;

/**
 * Hears of one shard's changes. It always has a request waiting at the node, on a link of its own, and the node answers that as
 * soon as a change is committed, or else after a moment. Belongs to the I/O thread.
 */
final class Subscription {
    /** A tenth below the second that is promised, since this clock may be slow. */
    private static final long TRUST_NANOS = MILLISECONDS.toNanos(900);

    private static final long ANSWER_NANOS = MILLISECONDS.toNanos(700);
    private static final long RETRY_MILLIS = 20;

    /** A time in which no change was missed. Any thread may ask it. */
    static final class Run {
        private volatile long trustedUntil;

        private Run(long now) {
            trustedUntil = now;
        }

        boolean vouchesAt(long now) {
            return now - trustedUntil < 0;
        }
    }

    volatile @Nullable Run run;

    private final NearCaches caches;
    private final String label;
    private Command.Watch next;
    private @Nullable Link link;
    private @Nullable Address node;
    private boolean isClosed;

    Subscription(NearCaches caches, String label, Command.Watch first) {
        this.caches = caches;
        this.label = label;
        next = first;
    }

    void poll() {
        if (isClosed) {
            return;
        }
        Routes routes = caches.routes;
        Address server = routes.nodeOf(routes.shardLabelled(label).orElseGet(() -> routes.shardAt(next.shard())));
        if (link == null || !server.equals(node)) {
            closeLink();
            node = server;
            link = routes.newLink(server);
        }
        long sentAt = caches.ticker.read();
        routes.send(link, server, next, sentAt + ANSWER_NANOS, reply -> take(reply, sentAt));
    }

    void close() {
        isClosed = true;
        endRun();
        closeLink();
    }

    private void take(Reply reply, long sentAt) {
        if (isClosed) {
            return;
        }
        if (reply instanceof Reply.Changes changes) {
            apply(changes, sentAt);
            poll();
        } else if (reply instanceof Reply.Failure failure && failure.code().isAboutTheNode()) {
            closeLink();
            caches.io.schedule(this::poll, RETRY_MILLIS);
        } else {
            caches.onRefusal((Reply.Failure) reply);
        }
    }

    /** Trust counts from when the request left, since the answer may have been on its way for any time. */
    private void apply(Reply.Changes changes, long sentAt) {
        next = next.after(changes);
        changes.keys().forEach(caches::invalidate);
        Run current = run;
        if (changes.hasGap() || current == null) {
            endRun();
            current = new Run(sentAt);
        }
        if (changes.isComplete()) {
            current.trustedUntil = sentAt + TRUST_NANOS;
        }
        run = current;
    }

    private void endRun() {
        Run ended = run;
        run = null;
        if (ended != null) {
            ended.trustedUntil = caches.ticker.read() - TRUST_NANOS;
        }
    }

    private void closeLink() {
        Link old = link;
        link = null;
        if (old != null) {
            old.close();
        }
    }
}
