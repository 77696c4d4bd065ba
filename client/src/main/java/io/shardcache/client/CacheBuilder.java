package io.shardcache.client;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.text.Text;
import java.time.Duration;

/**
 * The options of a typed cache. Bad ones are refused by the call that sets them. Not thread-safe.
 *
 * @param <V> the type of the values
 */
public final class CacheBuilder<V> {
    private static final String SEPARATOR = "::";

    /** So that a sweep's pattern has room for it, however much must be escaped. */
    private static final int MAX_PREFIX_BYTES = 500;

    private final ShardcacheClient client;
    private final String name;
    private final ValueCodec<V> codec;
    private byte[] prefix;
    private Duration ttl = Duration.ZERO;
    private double jitter;
    private long nearBytes;
    private Duration lease = Duration.ofSeconds(3);
    private Duration maxLoadTime = Duration.ofMinutes(1);
    private boolean loadsWhenDown;

    CacheBuilder(ShardcacheClient client, String name, ValueCodec<V> codec) {
        checkArgument(
                !name.isEmpty() && !(name + ":").contains(SEPARATOR),
                "a cache's name must not be empty, have :: in it or end with a colon: %s",
                Text.quote(name));
        this.client = client;
        this.name = name;
        this.codec = requireNonNull(codec);
        prefix = checkPrefix(name + SEPARATOR);
    }

    /** What comes before each key in the cluster. The default is the name and two colons. Empty means all of the cluster's keys. */
    public CacheBuilder<V> keyPrefix(String prefix) {
        this.prefix = checkPrefix(prefix);
        return this;
    }

    /** The TTL of each write that names none. The default is {@link Duration#ZERO}, for never. */
    public CacheBuilder<V> expireAfterWrite(Duration ttl) {
        Commands.expiry(ttl);
        this.ttl = ttl;
        return this;
    }

    /** Shortens that TTL at random by up to this share of it, so that entries written together do not expire together. */
    public CacheBuilder<V> jitter(double share) {
        checkArgument(share >= 0 && share < 1, "the jitter is a share from 0 to below 1, not %s", share);
        jitter = share;
        return this;
    }

    /**
     * Keeps copies of the values that are read, in up to this much of the heap. They show this client's writes at once, and
     * another's within a second at worst. The default is 0, for none.
     */
    public CacheBuilder<V> nearCache(long maxBytes) {
        checkArgument(maxBytes >= 0, "the near cache's size is negative");
        nearBytes = maxBytes;
        return this;
    }

    /** How long others wait for a loader whose process has died. A live one renews its lease. The default is 3 seconds. */
    public CacheBuilder<V> loadLease(Duration time) {
        checkArgument(
                time.compareTo(Duration.ofMillis(100)) >= 0 && time.compareTo(Duration.ofMinutes(10)) <= 0,
                "a lease is 100 ms to 10 minutes, not %s",
                time);
        lease = time;
        return this;
    }

    /**
     * How long a caller waits for another's load before it loads for itself, and how long a loader's lease is renewed. The
     * default is a minute.
     */
    public CacheBuilder<V> maxLoadTime(Duration time) {
        maxLoadTime = ClientBuilder.checkTimeout(time);
        return this;
    }

    /**
     * Whether {@code get} runs its loader when the cluster fails to answer within the time-out. The default is to throw, which
     * spares the source of the values.
     */
    public CacheBuilder<V> loadWhenDown(boolean loads) {
        loadsWhenDown = loads;
        return this;
    }

    /** Keep the cache and share it. It needs no closing, and ends with its client. */
    public TypedCache<V> build() {
        ByteCache.Options options =
                new ByteCache.Options(name, prefix, ttl, jitter, nearBytes, lease, maxLoadTime, loadsWhenDown);
        return new TypedCache<>(new CacheValues<>(name, codec), new ByteCache(client, options));
    }

    private static byte[] checkPrefix(String text) {
        byte[] bytes = Commands.utf8(text);
        checkArgument(bytes.length <= MAX_PREFIX_BYTES, "a key prefix has at most %s bytes", MAX_PREFIX_BYTES);
        return bytes;
    }
}
