package io.shardcache.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class ThreadTimeTest {
    /** If their threads went unrecognised, every JVM would seem warm at once. */
    @Test
    void seesTheCompilersAtWork() {
        ThreadTime compilers = ThreadTime.ofCompilers();

        await().untilAsserted(() -> assertThat(compilers.soFar()).isPositive());
    }
}
