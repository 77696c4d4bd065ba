package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNullElse;

import io.shardcache.doors.settings.SettingsException;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Vertx;
import io.vertx.core.transport.Transport;
import java.util.List;
import java.util.Locale;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts Vert.x on the best socket interface that works here. */
final class Transports {
    private static final Logger LOG = LoggerFactory.getLogger(Transports.class);

    /** For scrapes, listings and name lookups. Each task adds a thread until there are this many. */
    private static final int BLOCKING_THREADS = 8;

    private Transports() {}

    /** A running Vert.x, and the name of its transport. */
    record Started(Vertx vertx, String transport) {}

    static Started start(Settings settings, AcceptGuard guard) {
        // Spare loops cost no thread until SET_NUM_WORKERS puts them to use.
        int loops = Math.max(settings.workers, Runtime.getRuntime().availableProcessors());
        List<Settings.Transport> choices = settings.transport == Settings.Transport.AUTO
                ? List.of(Settings.Transport.IO_URING, Settings.Transport.EPOLL, Settings.Transport.NIO)
                : List.of(settings.transport);
        String problem = "";
        String obstacle = null;
        for (Settings.Transport choice : choices) {
            String name = choice.name().toLowerCase(Locale.ROOT);
            Transport transport = DoorTransport.of(choice, guard);
            try {
                if (transport != null && transport.available()) {
                    if (choice == Settings.Transport.NIO && obstacle != null) {
                        LOG.warn("The transport is nio, which is slower, since {}", obstacle);
                    }
                    return new Started(
                            Vertx.builder()
                                    .with(VertxDefaults.options(loops).setWorkerPoolSize(BLOCKING_THREADS))
                                    .withTransport(transport)
                                    .build(),
                            name);
                }
                if (transport == null) {
                    problem = "not on the class path";
                } else {
                    obstacle = NativeLibraries.obstacleForNetty();
                    problem = requireNonNullElse(obstacle, Text.causeOf(transport.unavailabilityCause()));
                }
            } catch (RuntimeException e) {
                // io_uring can pass its probe and still be refused its rings, by a limit on locked memory.
                problem = Text.causeOf(e);
            }
            problem = "the transport " + name + " is not available: " + problem;
            LOG.debug(problem);
        }
        throw new SettingsException(problem);
    }
}
