package io.shardcache.store;

/** The storage behind a store cannot do what was asked. Nothing was changed. */
public final class StorageException extends RuntimeException {
    public StorageException(String reason) {
        super(reason, null, false, false);
    }
}
