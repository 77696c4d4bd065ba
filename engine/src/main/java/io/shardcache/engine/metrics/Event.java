package io.shardcache.engine.metrics;

/** What the workers count, by its name in STATS. */
public enum Event {
    REQUESTS("Requests on a key that clients sent to this node"),
    HITS("Reads that found a value on this node"),
    SETS("SET, ADD, CAS and counter requests"),
    DELS("DELETE requests"),
    EVICTS("EVICT requests"),

    FETCH_REMOTE("Reads of a value that were forwarded"),
    CACHE_MISSES("Reads that missed this node's memory"),
    NOT_FOUND("Reads that found no value on this node"),
    FORWARDED("Requests sent on to another node"),
    ERRORS("Requests that failed"),
    DENIED_REQUESTS("Requests that were refused because they need the admin secret"),
    ACCEPT_SECRET_MESSAGES("Messages that only accept-secret let in"),
    ACCEPT_ADMIN_SECRET_MESSAGES("Messages that only accept-admin-secret let in"),
    BAD_MESSAGES("Connections closed for broken framing, a wrong signature or a size limit"),
    FAILED_HANDSHAKES("Connections closed because their TLS handshake failed"),
    STALLED_CONNECTIONS("Connections closed because the client stalled"),
    REFUSED_CONNECTIONS("Connections closed because there were too many, or their address is not allowed");

    public final String description;

    Event(String description) {
        this.description = description;
    }
}
