package io.shardcache.node.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class MemoryReturnTest {
    @Test
    void itIsDueOnceForEachLargeFall() {
        Iterator<Long> mebibytes = List.of(500L, 480L, 430L, 430L, 8L, 20L, 8L).iterator();
        MemoryReturn watch = new MemoryReturn(() -> mebibytes.next() << 20);

        assertThat(Stream.generate(watch::isDue).limit(7))
                .containsExactly(false, false, true, false, true, false, false);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theJvmTakesTheCommand() {
        assertThat(MemoryReturn.trim()).isTrue();
    }
}
