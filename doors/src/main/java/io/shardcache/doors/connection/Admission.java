package io.shardcache.doors.connection;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.channel.Channel;
import io.netty.util.AttributeKey;
import org.jspecify.annotations.Nullable;

/** What one accepted socket counts as among the {@link ConnectionCounter}. Once a worker has the socket, it belongs to that event loop. */
public final class Admission {
    public static final String REFUSAL = "max-connections is reached";

    private static final AttributeKey<Admission> KEY = AttributeKey.valueOf(Admission.class, "admission");

    enum Kind {
        /** Within {@code max-connections}, whoever it is. */
        CLIENT,
        /** Past the limit, for a short time, and not for keys. */
        PROVISIONAL,
        /** Past the limit, and another node's link. */
        NODE,
        CLOSED
    }

    final long acceptedAt;
    Kind kind = Kind.PROVISIONAL;

    private final ConnectionCounter all;
    private final Channel socket;
    /** Null while the client has asked for nothing. */
    private @Nullable Runnable orderlyClose;

    Admission(ConnectionCounter all, Channel socket, long acceptedAt) {
        this.all = all;
        this.socket = socket;
        this.acceptedAt = acceptedAt;
        socket.attr(KEY).set(this);
    }

    public static Admission of(Channel socket) {
        return requireNonNull(socket.attr(KEY).get());
    }

    /** Call this after handing the socket to a worker. */
    public void releaseOnClose() {
        if (socket.isOpen()) {
            socket.closeFuture().addListener(closed -> all.move(this, Kind.CLOSED));
        } else {
            // Netty does not complete that future for a socket which it could not set up.
            all.move(this, Kind.CLOSED);
        }
    }

    public boolean isProvisional() {
        return kind == Kind.PROVISIONAL;
    }

    /** Whether it may use keys, if need be because a client has left. If not, it counts as refused, and the caller closes it. */
    public boolean admitAsClient() {
        if (!isProvisional() || all.move(this, Kind.CLIENT)) {
            return true;
        }
        all.refused(requireNonNullElse(socket.remoteAddress(), "a client"));
        orderlyClose = requireNonNullElse(orderlyClose, () -> {});
        return false;
    }

    /** It stays provisional if the links have used up their share of the reserve. */
    void admitAsNode() {
        all.move(this, Kind.NODE);
    }

    /** The client is being answered. When its time is over, this is run in place of closing the socket. */
    public void closeWith(Runnable orderlyClose) {
        this.orderlyClose = orderlyClose;
    }

    /** Any thread may call this. */
    void expire() {
        socket.eventLoop().execute(() -> {
            if (orderlyClose == null) {
                if (!admitAsClient()) {
                    socket.close();
                }
            } else if (isProvisional() && !all.move(this, Kind.CLIENT)) {
                orderlyClose.run();
            }
        });
    }
}
