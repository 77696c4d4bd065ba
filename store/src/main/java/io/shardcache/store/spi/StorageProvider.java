package io.shardcache.store.spi;

import java.util.Map;

/** Makes a kind of storage available to {@code --storage}. It is found through {@link java.util.ServiceLoader}. */
public interface StorageProvider {
    /** The value of {@code --storage} that chooses it. */
    String name();

    /** Takes the pairs of {@code --storage-options}. An exception's message is shown to the operator. */
    Storage open(Map<String, String> options) throws Exception;
}
