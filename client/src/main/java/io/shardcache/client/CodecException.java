package io.shardcache.client;

import io.shardcache.protocol.text.Text;

/** A value could not be encoded, or the one that is stored could not be decoded. A stored value is left as it is. */
public final class CodecException extends RuntimeException {
    private final String key;

    CodecException(String verb, String cache, String key, Throwable cause) {
        super(
                "cannot " + verb + " the value of " + Text.quote(key) + " in the cache " + Text.quote(cache) + ": "
                        + Text.causeOf(cause),
                cause);
        this.key = key;
    }

    /** The key, without the cache's prefix. */
    public String key() {
        return key;
    }
}
