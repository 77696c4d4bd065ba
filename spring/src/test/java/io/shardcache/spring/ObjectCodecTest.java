package io.shardcache.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigDecimal;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.cache.support.NullValue;

class ObjectCodecTest {
    record User(String name, List<Long> friends) {}

    record Page<T>(T item) {}

    enum Colour {
        RED
    }

    private final ObjectCodec codec = new ObjectCodec(List.of("io.shardcache"), null);

    private static List<Object> values() {
        User user = new User("é", List.of(1L));
        return List.of(
                NullValue.INSTANCE,
                "",
                1,
                1L,
                1.5,
                true,
                new BigDecimal("1.10"),
                new UUID(1, 2),
                Colour.RED,
                user,
                List.of(user, 2L),
                Set.of(user),
                Map.of(7L, Arrays.asList(user, null)));
    }

    @ParameterizedTest
    @MethodSource("values")
    void aValueComesBackWithItsTypes(Object value) throws Exception {
        assertThat(codec.decode(codec.encode(value))).isEqualTo(value);
    }

    @Test
    void arraysComeBack() throws Exception {
        for (Object array :
                List.of(new byte[] {1}, new int[] {2}, new String[][] {{"a"}}, new User[] {new User("a", List.of())})) {
            assertThat(codec.decode(codec.encode(array))).isEqualTo(array).hasSameClassAs(array);
        }
    }

    @Test
    void theFormatStaysAsItIs() throws Exception {
        assertThat(codec.encode(Map.of("k", List.of(1, 1.5))))
                .asHexString()
                .isEqualToIgnoringCase("014d0000000154000000016b000000014c0000000249000000014f00000010"
                        + HexFormat.of().formatHex("java.lang.Double".getBytes(UTF_8)) + "00000003312e35");
    }

    @Test
    void aClassThatIsNotTrustedIsNeitherWrittenNorRead() throws Exception {
        ObjectCodec strict = new ObjectCodec(List.of("io.shardcache.spr"), null);
        byte[] stored = codec.encode(Colour.RED);

        assertThatThrownBy(() -> strict.encode(Colour.RED)).hasMessageContaining("trusted-packages");
        assertThatThrownBy(() -> strict.decode(stored)).hasMessageContaining("trusted-packages");
    }

    @Test
    void aGenericClassIsRefusedSinceItWouldComeBackAsMaps() {
        assertThatThrownBy(() -> codec.encode(new Page<>(Colour.RED))).hasMessageContaining("setCodec");
    }

    @Test
    void differentArgumentsMakeDifferentKeys() {
        assertThat(Stream.of(
                                new SimpleKey("a,b", "c"),
                                new SimpleKey("a", "b,c"),
                                new SimpleKey("a\\", "b", "c"),
                                new SimpleKey("a", null),
                                new SimpleKey("a", "null"),
                                SimpleKey.EMPTY)
                        .map(CacheKeys::textOf))
                .doesNotHaveDuplicates();
        assertThatThrownBy(() -> CacheKeys.textOf(new SimpleKey("a", new Object())))
                .hasMessageContaining("toString");
    }
}
