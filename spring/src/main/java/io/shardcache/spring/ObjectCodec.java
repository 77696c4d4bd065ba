package io.shardcache.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.client.ValueCodec;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.reflect.Type;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Currency;
import java.util.Date;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.support.NullValue;
import org.springframework.util.ClassUtils;

/**
 * Stores a value of any type, since Spring does not tell a cache what it expects. After the format's version comes a tree, each
 * node with a letter for its kind. A leaf has its class's name and its JSON. Whoever can write to the cluster chooses those
 * names, so only trusted ones are ever loaded.
 */
final class ObjectCodec implements ValueCodec<Object> {
    private static final int FORMAT = 1;
    private static final int MAX_DEPTH = 32;
    private static final Set<String> PLAIN_PACKAGES = Set.of("java.time", "java.math");
    private static final Set<String> PLAIN_CLASSES = Stream.of(
                    Boolean.class,
                    Character.class,
                    Byte.class,
                    Short.class,
                    Integer.class,
                    Long.class,
                    Float.class,
                    Double.class,
                    String.class,
                    UUID.class,
                    Date.class,
                    Locale.class,
                    Currency.class,
                    URI.class)
            .map(Class::getName)
            .collect(Collectors.toUnmodifiableSet());

    private static final ClassValue<ValueCodec<Object>> JSON = new ClassValue<>() {
        @Override
        protected ValueCodec<Object> computeValue(Class<?> type) {
            return ValueCodec.json((Type) type);
        }
    };

    private final List<String> trustedPackages;
    private final @Nullable ClassLoader classes;

    ObjectCodec(List<String> trustedPackages, @Nullable ClassLoader classes) {
        this.trustedPackages = trustedPackages;
        this.classes = classes;
    }

    /** An application's own codec, with one byte in front that tells null from its values. */
    @SuppressWarnings("unchecked") // a value of another type fails in the codec
    static <V> ValueCodec<Object> around(ValueCodec<V> codec) {
        return ValueCodec.of(
                value -> {
                    byte[] own = value instanceof NullValue ? new byte[0] : codec.encode((V) value);
                    return ByteBuffer.allocate(1 + own.length)
                            .put((byte) (value instanceof NullValue ? '0' : 'C'))
                            .put(own)
                            .array();
                },
                bytes -> switch (bytes[0]) {
                    case '0' -> NullValue.INSTANCE;
                    case 'C' -> codec.decode(Arrays.copyOfRange(bytes, 1, bytes.length));
                    default -> throw new IOException("it was not written with this cache's codec");
                });
    }

    @Override
    public byte[] encode(Object value) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        bytes.write(FORMAT);
        write(new DataOutputStream(bytes), value, 0);
        return bytes.toByteArray();
    }

    @Override
    public Object decode(byte[] bytes) throws Exception {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        if (!in.hasRemaining() || in.get() != FORMAT) {
            throw new IOException("it is not in a format that this version knows");
        }
        return requireNonNullElse(read(in, 0), NullValue.INSTANCE);
    }

    private void write(DataOutputStream out, @Nullable Object value, int depth) throws Exception {
        checkDepth(depth);
        if (value == null || value instanceof NullValue) {
            out.write('0');
        } else if (value instanceof String text) {
            out.write('T');
            writeBytes(out, text.getBytes(UTF_8));
        } else if (value instanceof byte[] bytes) {
            out.write('B');
            writeBytes(out, bytes);
        } else if (value instanceof Integer number) {
            out.write('I');
            out.writeInt(number);
        } else if (value instanceof Long number) {
            out.write('J');
            out.writeLong(number);
        } else if (value instanceof Boolean flag) {
            out.write(flag ? 'Y' : 'N');
        } else if (value instanceof List<?> || value instanceof Set<?>) {
            out.write(value instanceof List<?> ? 'L' : 'S');
            writeAll(out, (Collection<?>) value, depth);
        } else if (value instanceof Map<?, ?> map) {
            out.write('M');
            writeAll(out, map.keySet(), depth);
            writeAll(out, map.values(), depth);
        } else {
            Class<?> type = value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass();
            out.write('O');
            writeBytes(out, checkTrusted(type.getTypeName()).getBytes(UTF_8));
            if (type.getTypeParameters().length > 0) {
                throw new IOException(
                        type.getName()
                                + " has type parameters, which would be lost; give the cache a codec with ShardcacheCacheManager.setCodec");
            }
            writeBytes(out, JSON.get(type).encode(value));
        }
    }

    private @Nullable Object read(ByteBuffer in, int depth) throws Exception {
        checkDepth(depth);
        return switch (in.get()) {
            case '0' -> null;
            case 'T' -> new String(readBytes(in), UTF_8);
            case 'B' -> readBytes(in);
            case 'I' -> in.getInt();
            case 'J' -> in.getLong();
            case 'Y' -> true;
            case 'N' -> false;
            case 'L' -> readAll(in, depth);
            case 'S' -> new LinkedHashSet<>(readAll(in, depth));
            case 'M' -> {
                List<@Nullable Object> keys = readAll(in, depth);
                Iterator<@Nullable Object> values = readAll(in, depth).iterator();
                Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
                keys.forEach(key -> map.put(key, values.next()));
                yield map;
            }
            case 'O' ->
                JSON.get(ClassUtils.forName(checkTrusted(new String(readBytes(in), UTF_8)), classes))
                        .decode(readBytes(in));
            default -> throw new IOException("it has a kind of value that this version does not know");
        };
    }

    private void writeAll(DataOutputStream out, Collection<?> items, int depth) throws Exception {
        out.writeInt(items.size());
        for (Object item : items) {
            write(out, item, depth + 1);
        }
    }

    private List<@Nullable Object> readAll(ByteBuffer in, int depth) throws Exception {
        List<@Nullable Object> items = new ArrayList<>();
        for (int left = in.getInt(); left > 0; left--) {
            items.add(read(in, depth + 1));
        }
        return items;
    }

    private String checkTrusted(String typeName) throws IOException {
        String name = typeName.replace("[]", "");
        String packageName = ClassUtils.getPackageName(name);
        if (PLAIN_CLASSES.contains(name)
                || PLAIN_PACKAGES.contains(packageName)
                || ClassUtils.resolvePrimitiveClassName(name) != null
                || trustedPackages.stream()
                        .anyMatch(trusted -> packageName.equals(trusted) || packageName.startsWith(trusted + "."))) {
            return typeName;
        }
        throw new IOException(name + " is in no package of the application or of shardcache.trusted-packages");
    }

    private static void checkDepth(int depth) throws IOException {
        if (depth > MAX_DEPTH) {
            throw new IOException("its collections are nested more than " + MAX_DEPTH + " deep");
        }
    }

    private static void writeBytes(DataOutputStream out, byte[] bytes) throws IOException {
        out.writeInt(bytes.length);
        out.write(bytes);
    }

    private static byte[] readBytes(ByteBuffer in) throws IOException {
        int size = in.getInt();
        if (size < 0 || size > in.remaining()) {
            throw new IOException("it is cut short");
        }
        byte[] bytes = new byte[size];
        in.get(bytes);
        return bytes;
    }
}
