package io.shardcache.store.spi;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * An entry's name. Nobody changes its bytes.
 *
 * @param keyspace 0 for the keys of the shardcache protocol. A storage must also keep 1 to 256, each apart from the others
 */
public record StorageKey(int keyspace, byte[] bytes) {
    /** A SHA-256 of keyspace and bytes, for storages that cannot index a key of 64 KiB. */
    public byte[] digest() {
        try {
            MessageDigest sha = MessageDigest.getInstance("SHA-256");
            sha.update(ByteBuffer.allocate(Integer.BYTES).putInt(keyspace).array());
            return sha.digest(bytes);
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("every Java has SHA-256", e);
        }
    }

    /** Its place in scans: the first 62 bits of the digest. */
    public long position() {
        return ByteBuffer.wrap(digest()).getLong() >>> 2;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof StorageKey key && keyspace == key.keyspace && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return 31 * Arrays.hashCode(bytes) + keyspace;
    }
}
