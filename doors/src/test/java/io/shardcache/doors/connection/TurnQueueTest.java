package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ticker;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class TurnQueueTest {
    @Test
    void slowTurnsLetTheLoopDoItsOtherWorkBetweenThemAndKeepTheirOrder() {
        EmbeddedChannel channel = new EmbeddedChannel();
        channel.freezeTime();
        AtomicLong nanos = new AtomicLong();
        TurnQueue turns = new TurnQueue(channel.eventLoop(), new Ticker() {
            @Override
            public long read() {
                return nanos.get();
            }
        });
        List<String> done = new ArrayList<>();

        for (String client : List.of("a", "b", "c")) {
            turns.run(() -> {
                done.add(client);
                nanos.addAndGet(MILLISECONDS.toNanos(100));
                channel.eventLoop().schedule(() -> done.add("ping"), 0, MILLISECONDS);
            });
        }
        assertThat(done).containsExactly("a");
        channel.runPendingTasks();
        turns.run(() -> done.add("quick"));

        assertThat(done).containsExactly("a", "ping", "b", "ping", "c", "ping", "quick");
    }
}
