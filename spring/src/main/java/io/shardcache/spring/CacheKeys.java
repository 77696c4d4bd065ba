package io.shardcache.spring;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.stream.Collectors;
import org.springframework.beans.DirectFieldAccessor;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.util.ObjectUtils;
import org.springframework.util.ReflectionUtils;

/** Turns Spring's keys into text that is the same in every process. */
final class CacheKeys {
    private static final ClassValue<Boolean> HAS_TEXT = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return requireNonNull(ReflectionUtils.findMethod(type, "toString")).getDeclaringClass() != Object.class;
        }
    };

    private CacheKeys() {}

    /** Several arguments are listed with their commas escaped, so that ("a,b", "c") and ("a", "b,c") stay apart. */
    static String textOf(Object key) {
        if (key instanceof SimpleKey arguments) {
            return listOf(Arrays.asList(argumentsOf(arguments)));
        } else if (key instanceof Collection<?> items) {
            return listOf(items);
        } else if (key.getClass().isArray()) {
            return listOf(Arrays.asList(ObjectUtils.toObjectArray(key)));
        } else if (!HAS_TEXT.get(key.getClass())) {
            throw new IllegalArgumentException(
                    key.getClass().getName() + " cannot be a cache's key, since it has no toString of its own");
        }
        return key.toString();
    }

    private static String listOf(Collection<?> items) {
        return items.stream()
                .map(item -> item == null
                        ? "\\0"
                        : textOf(item).replace("\\", "\\\\").replace(",", "\\,"))
                .collect(Collectors.joining(",", "[", "]"));
    }

    /** It has no getter for them, and its own text escapes nothing. */
    private static Object[] argumentsOf(SimpleKey key) {
        return (Object[]) requireNonNull(new DirectFieldAccessor(key).getPropertyValue("params"));
    }
}
