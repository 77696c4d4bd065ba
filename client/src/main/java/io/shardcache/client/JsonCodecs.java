package io.shardcache.client;

import static com.google.common.base.Preconditions.checkState;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.lang.reflect.Type;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.json.JsonMapper;

/** Finds the application's Jackson. Each version has a class of its own here, which is loaded only if it is there. */
final class JsonCodecs {
    private JsonCodecs() {}

    static <V> ValueCodec<V> of(Type type) {
        if (isPresent("tools.jackson.databind.ObjectMapper")) {
            return Jackson3.of(type);
        }
        checkState(
                isPresent("com.fasterxml.jackson.databind.ObjectMapper"),
                "JSON needs jackson-databind, version 2 or 3, among the application's dependencies");
        return Jackson2.of(type);
    }

    private static boolean isPresent(String name) {
        try {
            Class.forName(name, false, JsonCodecs.class.getClassLoader());
            return true;
        } catch (ClassNotFoundException absent) {
            return false;
        }
    }

    private static final class Jackson2 {
        private static final ObjectMapper MAPPER =
                new ObjectMapper().findAndRegisterModules().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

        static <V> ValueCodec<V> of(Type type) {
            ObjectReader reader = MAPPER.readerFor(MAPPER.constructType(type));
            return ValueCodec.of(
                    MAPPER.writerFor(MAPPER.constructType(type))::writeValueAsBytes,
                    bytes -> reader.<V>readValue(bytes));
        }
    }

    private static final class Jackson3 {
        private static final JsonMapper MAPPER =
                JsonMapper.builder().findAndAddModules().build();

        static <V> ValueCodec<V> of(Type type) {
            JavaType known = MAPPER.constructType(type);
            return ValueCodec.of(
                    MAPPER.writerFor(known)::writeValueAsBytes, bytes -> MAPPER.<V>readValue(bytes, known));
        }
    }
}
