package io.shardcache.client.link;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.vertx.core.VertxOptions;
import io.vertx.core.dns.AddressResolverOptions;
import io.vertx.core.file.FileSystemOptions;

/** The Vert.x options that clients and nodes share. */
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
}
