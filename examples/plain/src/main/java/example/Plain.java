package example;

import io.lettuce.core.resource.ClientResources;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.TypedCache;
import io.shardcache.client.ValueCodec;
import io.vertx.core.Vertx;
import java.time.Duration;

/** Caches a slow lookup, in a process that has other users of Netty. */
public final class Plain {
    public record User(String id, String name) {}

    private Plain() {}

    public static void main(String[] arguments) {
        ClientResources lettuce = ClientResources.create();
        Vertx vertx = Vertx.vertx();
        try (ShardcacheClient client = ShardcacheClient.fromEnvironment().build()) {
            TypedCache<User> users = client.cache("users", ValueCodec.json(User.class))
                    .expireAfterWrite(Duration.ofMinutes(5))
                    .nearCache(1 << 20)
                    .build();
            users.invalidateAll();
            System.out.println(users.get("42", Plain::findUser));
            System.out.println(users.get("42", Plain::findUser));
            System.out.println("Keys: " + users.keys("").toList());
        } finally {
            lettuce.shutdown();
            vertx.close();
        }
    }

    private static User findUser(String id) {
        System.out.println("Loading " + id);
        return new User(id, "user " + id);
    }
}
