package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.Channel;
import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.Meters;
import io.shardcache.engine.metrics.WorkerCounters;
import java.util.ArrayDeque;

/**
 * Counts the sockets that all of a node's doors have accepted, from before their TLS handshake until they close. Past
 * {@code max-connections} a socket is provisional, since only its first request tells a client from a node, a probe or the
 * operator. Thread-safe.
 */
public final class ConnectionCounter {
    private static final long PROVISIONAL_NANOS = SECONDS.toNanos(2);
    /** While the reserve is full, a node or a probe may be waiting to be accepted behind many silent clients. */
    private static final long PROVISIONAL_NANOS_IF_FULL = MILLISECONDS.toNanos(250);

    private final ConnectionLimits limits;
    /** Has one writer at a time, under this object's lock. */
    private final WorkerCounters counters;
    /** The provisional ones whose time is running, oldest first. */
    private final ArrayDeque<Admission> timed = new ArrayDeque<>();

    private int open;
    private int clients;
    private int nodes;

    public ConnectionCounter(ConnectionLimits limits, Meters metrics) {
        this.limits = limits;
        counters = metrics.newCounters();
        metrics.gauge("connections", "Open connections", this::open);
        metrics.gauge("max_connections", "The limit on clients' connections that is in force", limits::clients);
    }

    /** Counts a socket that no worker has yet. {@link Admission#releaseOnClose} must follow. */
    public synchronized Admission admit(Channel socket, long now) {
        Admission admission = new Admission(this, socket, now);
        open++;
        if (!move(admission, Admission.Kind.CLIENT)) {
            timed.add(admission);
        }
        return admission;
    }

    /** If so, nothing more should be accepted. */
    public synchronized boolean isFull() {
        return open >= limits.clients() + limits.reserve();
    }

    /** Ends the provisional admissions whose time is over. Returns whether others are left, so that it must be called again. */
    public synchronized boolean expire(long now) {
        long allowed = isFull() ? PROVISIONAL_NANOS_IF_FULL : PROVISIONAL_NANOS;
        while (!timed.isEmpty() && now - timed.element().acceptedAt >= allowed) {
            timed.remove().expire();
        }
        return !timed.isEmpty();
    }

    /** Returns false, and changes nothing, if there is no room for one more of that kind. */
    synchronized boolean move(Admission admission, Admission.Kind to) {
        if (admission.kind == Admission.Kind.CLOSED
                || (to == Admission.Kind.CLIENT && clients >= limits.clients())
                || (to == Admission.Kind.NODE && nodes >= limits.reserveForNodes())) {
            return false;
        }
        if (admission.kind == Admission.Kind.PROVISIONAL) {
            timed.remove(admission);
        }
        count(admission.kind, -1);
        count(to, 1);
        admission.kind = to;
        return true;
    }

    void refused(Object client) {
        synchronized (this) {
            counters.count(Event.REFUSED_CONNECTIONS);
        }
        ConnectionGuard.warn(Event.REFUSED_CONNECTIONS, client, Admission.REFUSAL);
    }

    private void count(Admission.Kind kind, int change) {
        switch (kind) {
            case CLIENT -> clients += change;
            case NODE -> nodes += change;
            case CLOSED -> open -= change;
            case PROVISIONAL -> {}
        }
    }

    private synchronized int open() {
        return open;
    }
}
