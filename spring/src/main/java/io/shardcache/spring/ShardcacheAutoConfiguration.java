package io.shardcache.spring;

import io.shardcache.client.ClientBuilder;
import io.shardcache.client.ClientListener;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ValueCodec;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ForkJoinPool;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigurationPackages;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnExpression;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Makes a client, a cache manager, meters and a health indicator from the properties {@code shardcache.*}. Each gives way to the application's own. */
@AutoConfiguration(
        beforeName = {
            "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
            "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
        })
@ConditionalOnProperty(name = "shardcache.enabled", matchIfMissing = true)
@EnableConfigurationProperties(ShardcacheProperties.class)
public final class ShardcacheAutoConfiguration {
    ShardcacheAutoConfiguration() {}

    @Bean
    @ConditionalOnMissingBean
    ShardcacheClient shardcacheClient(
            ShardcacheProperties properties,
            ObjectProvider<ClientListener> listeners,
            ObjectProvider<SslBundles> bundles) {
        ClientBuilder builder = ShardcacheClient.builder(properties.nodes())
                .secret(properties.secret())
                .timeout(properties.timeout())
                .learnMap(properties.learnMap())
                // Spring stores the result of an asynchronous method with a blocking call, from the callback of a read.
                .executor(ForkJoinPool.commonPool());
        listeners.orderedStream().findFirst().ifPresent(builder::listener);
        String bundle = properties.sslBundle();
        return (bundle == null
                        ? builder
                        : builder.tls(bundles.getObject().getBundle(bundle).createSslContext()))
                .build();
    }

    /** {@code spring.cache.type}, such as {@code none} in a test, asks for one of Boot's own managers. */
    @Bean
    @ConditionalOnMissingBean(CacheManager.class)
    @ConditionalOnExpression("'${spring.cache.type:}'.isEmpty()")
    ShardcacheCacheManager cacheManager(ShardcacheClient client, ShardcacheProperties properties, BeanFactory beans) {
        List<String> trusted = new ArrayList<>(properties.trustedPackages());
        trusted.addAll(AutoConfigurationPackages.has(beans) ? AutoConfigurationPackages.get(beans) : List.of());
        ShardcacheCacheManager manager = new ShardcacheCacheManager(client, trusted, properties::applyTo);
        // A wrong property then stops the start, and not the first request.
        properties.defaults().applyTo(client.cache("defaults", ValueCodec.bytes()));
        properties.caches().keySet().forEach(manager::getCache);
        return manager;
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "io.micrometer.core.instrument.MeterRegistry")
    static class Metrics {
        @Bean
        @ConditionalOnMissingBean(ClientListener.class)
        ClientMeters shardcacheMeters() {
            return new ClientMeters();
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.springframework.boot.actuate.health.HealthIndicator")
    @ConditionalOnProperty(name = "management.health.shardcache.enabled", matchIfMissing = true)
    static class Boot3Health {
        @Bean
        @ConditionalOnMissingBean(name = "shardcacheHealthIndicator")
        org.springframework.boot.actuate.health.HealthIndicator shardcacheHealthIndicator(ShardcacheClient client) {
            return () -> {
                ClusterHealth cluster = ClusterHealth.of(client);
                return org.springframework.boot.actuate.health.Health.status(cluster.isUp() ? "UP" : "DOWN")
                        .withDetails(cluster.details())
                        .build();
            };
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.springframework.boot.health.contributor.HealthIndicator")
    @ConditionalOnProperty(name = "management.health.shardcache.enabled", matchIfMissing = true)
    static class Boot4Health {
        @Bean
        @ConditionalOnMissingBean(name = "shardcacheHealthIndicator")
        HealthIndicator shardcacheHealthIndicator(ShardcacheClient client) {
            return () -> {
                ClusterHealth cluster = ClusterHealth.of(client);
                return Health.status(cluster.isUp() ? "UP" : "DOWN")
                        .withDetails(cluster.details())
                        .build();
            };
        }
    }
}
