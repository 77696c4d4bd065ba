package io.shardcache.node.vertx;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.link.Dialer;
import io.shardcache.link.LinkOptions;
import io.shardcache.link.Sockets;
import io.vertx.core.Context;
import io.vertx.core.VertxOptions;
import io.vertx.core.dns.AddressResolverOptions;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;

/** How nodes and the command line set up Vert.x, and call other nodes through it. */
public final class VertxDefaults {
    private static final int HOSTS_FILE_REFRESH_SECONDS = 1;

    private VertxDefaults() {}

    /** No cache directory, and no cache of names: a node that comes back may have a new address. */
    public static VertxOptions options(int eventLoops) {
        return new VertxOptions()
                .setEventLoopPoolSize(eventLoops)
                .setFileSystemOptions(new FileSystemOptions()
                        .setClassPathResolvingEnabled(false)
                        .setFileCachingEnabled(false))
                .setAddressResolverOptions(new AddressResolverOptions()
                        .setCacheMaxTimeToLive(0)
                        .setCacheNegativeTimeToLive(0)
                        .setHostsRefreshPeriod(HOSTS_FILE_REFRESH_SECONDS)
                        .setHostsRefreshPeriodUnit(SECONDS));
    }

    /** Calls nodes from the context's event loop, with the transport and the resolver of its Vert.x. */
    public static Dialer dialer(Context context, LinkOptions options) {
        ContextInternal internal = (ContextInternal) context;
        VertxInternal vertx = internal.owner();
        return new Dialer(
                new Sockets(
                        internal.nettyEventLoop(),
                        vertx.transport().channelFactory(false),
                        vertx.nameResolver()::nettyAddressResolverGroup),
                options);
    }
}
