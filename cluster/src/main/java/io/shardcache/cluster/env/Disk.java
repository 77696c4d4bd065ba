package io.shardcache.cluster.env;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A few small files, each replaced whole and durably. Failures are {@link UncheckedIOException}s. */
public interface Disk {
    byte @Nullable [] read(String name);

    void write(String name, byte[] content);

    /** A disk that lasts as long as the object does. */
    static Disk inMemory() {
        Map<String, byte[]> files = new ConcurrentHashMap<>();
        return new Disk() {
            @Override
            public byte @Nullable [] read(String name) {
                return files.get(name);
            }

            @Override
            public void write(String name, byte[] content) {
                files.put(name, content);
            }
        };
    }
}
