package io.shardcache.store.backed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.store.spi.StorageKey;
import java.sql.SQLException;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;

/** Tells the operator of loads that fail. Clients can cause any number, so there is a line every ten seconds at most. */
final class FailedLoads {
    private static final long INTERVAL_NANOS = SECONDS.toNanos(10);

    /** The SQLSTATE classes that are about the connection, the server or the statement, and not about the data. */
    private static final Pattern NOT_ABOUT_DATA = Pattern.compile("(08|0A|25|28|3D|3F|40|42|53|54|55|57|58)...");

    private final Consumer<String> log;
    private final LongSupplier nanos;
    private long quietUntil;
    private long leftOut;

    FailedLoads(Consumer<String> log, LongSupplier nanos) {
        this.log = log;
        this.nanos = nanos;
        quietUntil = nanos.getAsLong();
    }

    synchronized void report(StorageKey key, Exception failure) {
        long now = nanos.getAsLong();
        if (now - quietUntil < 0) {
            leftOut++;
            return;
        }
        log.accept(reasonOf(key, failure) + (leftOut == 0 ? "" : " (left out " + leftOut + " more of this kind)"));
        quietUntil = now + INTERVAL_NANOS;
        leftOut = 0;
    }

    /** No key or value may be logged, and the text of an error often quotes one. */
    private static String reasonOf(StorageKey key, Exception failure) {
        String withheld = "; only the client is told the reason, which may quote a key or a value";
        if (!(failure instanceof SQLException sql)) {
            return failure.getClass().getName() + withheld;
        }
        String state = sql.getSQLState();
        if (state != null && !NOT_ABOUT_DATA.matcher(state).matches()) {
            return "SQLSTATE " + state + withheld;
        }
        String text = new String(key.bytes(), UTF_8);
        return String.valueOf(sql.getMessage())
                .replace('"' + text + '"', "the key")
                .replace('\'' + text + '\'', "the key")
                .replaceFirst("(?s)\\R.*", "");
    }
}
