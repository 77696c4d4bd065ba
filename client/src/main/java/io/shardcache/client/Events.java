package io.shardcache.client;

import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells the application's listener, if there is one, and keeps its faults from the call. */
final class Events {
    private final @Nullable ClientListener listener;
    private final AtomicBoolean hasWarned = new AtomicBoolean();

    Events(@Nullable ClientListener listener) {
        this.listener = listener;
    }

    boolean isOn() {
        return listener != null;
    }

    void call(Opcode opcode, long nanos, Reply reply) {
        tell(to -> to.onCall(opcode.name().toLowerCase(Locale.ROOT), nanos, !(reply instanceof Reply.Failure)));
    }

    void cache(String name, ClientListener.CacheEvent event) {
        if (listener != null) {
            tell(to -> to.onCacheEvent(name, event));
        }
    }

    void load(String cache, long nanos, boolean succeeded) {
        tell(to -> to.onLoad(cache, nanos, succeeded));
    }

    private void tell(Consumer<ClientListener> event) {
        try {
            if (listener != null) {
                event.accept(listener);
            }
        } catch (RuntimeException | Error e) {
            if (!hasWarned.getAndSet(true)) {
                System.getLogger(ShardcacheClient.class.getName())
                        .log(
                                System.Logger.Level.WARNING,
                                "The listener has failed; its later failures are not logged",
                                e);
            }
        }
    }
}
