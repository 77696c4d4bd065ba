package io.shardcache.simulation;

import io.shardcache.cluster.env.Disk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;

/** The small files of a machine's data directory. They outlast the node's runs. */
final class FakeDirectory implements Disk {
    private final Map<String, byte[]> files = new HashMap<>();
    private final BooleanSupplier isFailing;

    FakeDirectory(BooleanSupplier isFailing) {
        this.isFailing = isFailing;
    }

    FakeDirectory copy() {
        FakeDirectory copy = new FakeDirectory(isFailing);
        copy.files.putAll(files);
        return copy;
    }

    @Override
    public byte[] read(String name) {
        return files.get(name);
    }

    @Override
    public void write(String name, byte[] content) {
        if (isFailing.getAsBoolean()) {
            throw new UncheckedIOException(new IOException(name + ": No space left on device"));
        }
        files.put(name, content);
    }
}
