package io.shardcache.doors.connection;

import io.shardcache.engine.Responder;
import io.shardcache.protocol.Command;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a door may ask of the node as a whole. Any worker may call it, and is answered on its own context. */
public interface NodeControl {
    /** Carries out a command that concerns no key. */
    void execute(Command command, Context caller, Responder responder);

    /** The lines of STATS. */
    Map<String, String> stats();

    /** Why CHECK fails; null if it does not. */
    @Nullable
    String whyNotReady();

    /** In Prometheus's text format. */
    Future<String> metrics(Context caller);

    /** How all nodes stand, as JSON. It fails with an {@link java.io.IOException} while that cannot be found out. */
    Future<String> clusterReport(Context caller);
}
