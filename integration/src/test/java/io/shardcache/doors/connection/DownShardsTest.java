package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.errorOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class DownShardsTest {
    private static final int ROUNDS = 40;

    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    @Test
    void aShardThatIsBackServesAClientWhoseQueueNeverEmpties() throws Exception {
        RawConnection node = cluster.start("a").connect("a", Dialect.NATIVE);
        node.call(set(cluster.keyOf("a"), new byte[4 << 20]));
        // The large replies hold up the later rounds until the client reads them, and CHECK lets nothing overtake.
        List<Command> round =
                List.of(set(cluster.keyOf("b"), bytes("v")), get(cluster.keyOf("a")), new Command.Plain(Opcode.CHECK));
        node.send(Collections.nCopies(ROUNDS, round).stream()
                .flatMap(List::stream)
                .toList());
        assertThat(errorOf(node.receive(round.get(0)))).isEqualTo(ErrorCode.UNAVAILABLE);

        cluster.start("b");

        List<Reply> writes = new ArrayList<>();
        cluster.time.advanceUntil(Duration.ofMillis(100), () -> {
            node.receive(round.get(1));
            node.receive(round.get(2));
            writes.add(node.receive(round.get(0)));
            return writes.contains(Reply.Status.OK) || writes.size() == ROUNDS - 1;
        });
        assertThat(writes).contains(Reply.Status.OK);
    }
}
