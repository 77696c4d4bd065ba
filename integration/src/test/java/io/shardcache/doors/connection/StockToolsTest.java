package io.shardcache.doors.connection;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.util.HexFormat;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The bytes that libshardcache's own clients really send, where they differ from its grammar. */
class StockToolsTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a");

    /** All that the node answers before it closes, or before its answer to a CHECK that follows. */
    private String exchange(String request) throws IOException {
        String check = request.startsWith("73686301") ? "7368630131000000" : "";
        try (RawConnection connection = cluster.connect("a", Dialect.V1)) {
            connection.send(HexFormat.of().parseHex(request + check));
            connection.socket.shutdownOutput();
            return HexFormat.of()
                    .formatHex(connection.socket.getInputStream().readAllBytes())
                    .replaceFirst(check.isEmpty() ? "^" : "7368630199000100000000$", "|");
        }
    }

    @Test
    void pythonsOffsetWithoutALengthGetsAnEmptyPart() throws IOException {
        cluster.start().client(cluster.nodeList()).blocking().set("k3", "value");

        assertThat(exchange("736863010600026b33000080000400000001000000")).isEqualTo("7368630199000000|");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "7368630101000000", // v1 GET with no key
                "736863010100016b000080000178000000", // v1 GET with a second record
                "736863010500016b000080000178000000", // v1 GET_ASYNC, likewise
                "736863010600016b000080000101000000", // v1 GET_OFFSET with an offset of one byte
                "736863020600016b000080000101000000" // v2 GET_OFFSET, likewise
            })
    void aBadReadThatHasNoStatusClosesTheConnection(String request) throws IOException {
        cluster.start();

        assertThat(exchange(request).replace("|", "")).isEmpty();
    }

    @Test
    void aBadFlatReadHasAnEmptyValueBeforeItsStatus() throws IOException {
        cluster.start();

        assertThat(exchange("7368630201000000016b80000000017800")).isEqualTo("|7368630299000000008000000001ff00");
    }
}
