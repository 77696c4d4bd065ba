package io.shardcache.client;

import com.google.common.base.Suppliers;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.resolver.AddressResolverGroup;
import io.netty.resolver.DefaultHostsFileEntriesResolver;
import io.netty.resolver.HostsFileEntriesResolver;
import io.netty.resolver.dns.DnsAddressResolverGroup;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import io.netty.resolver.dns.NoopAuthoritativeDnsServerCache;
import io.netty.resolver.dns.NoopDnsCache;
import io.netty.resolver.dns.NoopDnsCnameCache;
import io.netty.resolver.dns.SingletonDnsServerAddressStreamProvider;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Looks names up without blocking and without a cache, since a node that comes back may have a new address. */
final class Resolvers {
    private Resolvers() {}

    static AddressResolverGroup<?> uncached(@Nullable InetSocketAddress nameServer) {
        Supplier<HostsFileEntriesResolver> hosts =
                Suppliers.memoizeWithExpiration(DefaultHostsFileEntriesResolver::new, Duration.ofSeconds(1));
        DnsNameResolverBuilder builder = new DnsNameResolverBuilder()
                .datagramChannelFactory(NioDatagramChannel::new)
                .socketChannelFactory(NioSocketChannel::new)
                .resolveCache(NoopDnsCache.INSTANCE)
                .cnameCache(NoopDnsCnameCache.INSTANCE)
                .authoritativeDnsServerCache(NoopAuthoritativeDnsServerCache.INSTANCE)
                .hostsFileEntriesResolver((name, types) -> hosts.get().address(name, types));
        if (nameServer != null) {
            builder.nameServerProvider(new SingletonDnsServerAddressStreamProvider(nameServer))
                    .searchDomains(List.of());
        }
        return new DnsAddressResolverGroup(builder);
    }
}
