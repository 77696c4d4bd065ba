package io.shardcache.bench.fuzz;

import static com.google.common.collect.MoreCollectors.onlyElement;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A parser that its package keeps to itself. Fuzzing it should not make it public. */
final class Hidden {
    private final Method method;

    /** Names are below io.shardcache, as in {@code replica.Ack#read}. */
    Hidden(String name) {
        int hash = name.indexOf('#');
        try {
            method = Arrays.stream(Class.forName("io.shardcache." + name.substring(0, hash))
                            .getDeclaredMethods())
                    .filter(candidate -> candidate.getName().equals(name.substring(hash + 1)))
                    .collect(onlyElement());
        } catch (ClassNotFoundException e) {
            throw new IllegalStateException(e);
        }
        method.setAccessible(true);
    }

    /** The first argument of a method that is not static is its object. */
    @Nullable
    Object call(Object... arguments) {
        try {
            return Modifier.isStatic(method.getModifiers())
                    ? method.invoke(null, arguments)
                    : method.invoke(arguments[0], Arrays.copyOfRange(arguments, 1, arguments.length));
        } catch (InvocationTargetException e) {
            Throwable thrown = requireNonNull(e.getCause());
            Throwables.throwIfUnchecked(thrown);
            throw thrown instanceof IOException io ? new UncheckedIOException(io) : new IllegalStateException(thrown);
        } catch (IllegalAccessException | IllegalArgumentException e) {
            throw new IllegalStateException("cannot call " + method, e);
        }
    }
}
