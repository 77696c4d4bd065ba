package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.embedded.EmbeddedChannel;
import io.shardcache.node.metrics.Metrics;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ConnectionCounterTest {
    private final Metrics metrics = new Metrics(InstantSource.system());
    private final ConnectionCounter admissions = new ConnectionCounter(new ConnectionLimits(1, 4), metrics);
    private final List<EmbeddedChannel> sockets = new ArrayList<>();

    private Admission accept() {
        EmbeddedChannel socket = new EmbeddedChannel();
        sockets.add(socket);
        Admission admission = admissions.admit(socket, 0);
        admission.releaseOnClose();
        return admission;
    }

    private List<Boolean> openAfter(long millis) {
        admissions.expire(MILLISECONDS.toNanos(millis));
        sockets.forEach(EmbeddedChannel::runPendingTasks);
        return sockets.stream().map(EmbeddedChannel::isOpen).toList();
    }

    @Test
    void aSilentConnectionPastTheLimitIsRefusedAfterTwoSeconds() {
        accept();
        accept();
        accept().admitAsNode();

        assertThat(openAfter(1999)).containsExactly(true, true, true);
        assertThat(openAfter(2000)).containsExactly(true, false, true);
        assertThat(metrics.snapshot()).containsEntry("connections", "2").containsEntry("refused_connections", "1");
    }

    @Test
    void linksLeaveAPartOfTheReserveWhichTurnsOverFasterWhenFull() {
        accept();
        for (int link = 0; link < 4; link++) {
            accept().admitAsNode();
        }
        assertThat(admissions.isFull()).isTrue();

        assertThat(openAfter(250)).containsExactly(true, true, true, true, false);
        assertThat(admissions.isFull()).isFalse();
    }

    @Test
    void oneThatIsBeingAnsweredIsAskedToClose() {
        List<String> asked = new ArrayList<>();
        accept();
        accept().closeWith(() -> asked.add("close"));

        assertThat(openAfter(2000)).containsExactly(true, true);
        assertThat(asked).hasSize(1);
        assertThat(metrics.snapshot()).containsEntry("refused_connections", "0");
    }

    @Test
    void aProvisionalConnectionTakesThePlaceOfAClientThatHasLeft() {
        accept();
        Admission waiting = accept();

        sockets.get(0).close();

        assertThat(openAfter(2000)).containsExactly(false, true);
        assertThat(waiting.isProvisional()).isFalse();
        assertThat(accept().admitAsClient()).isFalse();
    }
}
