package io.shardcache.store.backed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.spi.StorageKey;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FailedLoadsTest {
    private static final StorageKey KEY = new StorageKey(0, "alice".getBytes(UTF_8));

    private final List<String> lines = new ArrayList<>();
    private long now;
    private final FailedLoads failures = new FailedLoads(lines::add, () -> now);

    @Test
    void thereIsOneLineInTenSeconds() {
        for (int second = 0; second <= 10; second++) {
            now = SECONDS.toNanos(second);
            failures.report(KEY, new SQLException("relation \"users\" does not exist\n  Position: 15", "42P01"));
        }

        assertThat(lines)
                .containsExactly(
                        "relation \"users\" does not exist",
                        "relation \"users\" does not exist (left out 9 more of this kind)");
    }

    @Test
    void noKeyOrValueIsLogged() {
        for (Exception failure : List.of(
                new SQLException("invalid input syntax for type integer: \"ALICE\"", "22P02"),
                new SQLException("bad JSON path: 'alice'"),
                new IOException("/data/alice"))) {
            failures.report(KEY, failure);
            now += SECONDS.toNanos(10);
        }

        assertThat(lines)
                .containsExactly(
                        "SQLSTATE 22P02; only the client is told the reason, which may quote a key or a value",
                        "bad JSON path: the key",
                        "java.io.IOException; only the client is told the reason, which may quote a key or a value");
    }
}
