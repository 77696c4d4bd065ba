package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Version2;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

class MigrationWatchTest {
    private static final int STALE_ANSWERS = 4;

    private boolean isOrdered;
    private int answersSinceOrder;

    /** An operator who is told that the migration is done may stop the nodes that still hold the keys. */
    @Test
    void theEndOfAnEarlierMigrationIsNotTakenForThatOfTheNewOne() throws Exception {
        try (ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            String address = "127.0.0.1:" + listener.getLocalPort();
            new Thread(new FutureTask<>(() -> serveAsALaggingNode(listener, address))).start();

            Ran ran = Ran.run(Map.of(), new byte[0], "migrate", "begin", "--nodes", address, "--to", "b:" + address);

            assertThat(ran.exit()).isEqualTo(Exit.FAILED);
            assertThat(ran.err()).contains("the migration was aborted");
        }
    }

    private Object serveAsALaggingNode(ServerSocket listener, String address) throws Exception {
        try (Socket socket = listener.accept()) {
            FrameDecoder decoder = new FrameDecoder(Limits.DEFAULT, null, Version2.DETECT);
            byte[] input = new byte[4096];
            for (int size; (size = socket.getInputStream().read(input)) > 0; ) {
                ByteBuf in = Unpooled.wrappedBuffer(input, 0, size);
                for (Frame frame; (frame = decoder.decode(in)) != null; ) {
                    Command command = RequestReader.read(frame);
                    ByteBuf out = Unpooled.buffer();
                    new ReplyWriter(new FrameWriter(out::ensureWritable, null), () -> 0)
                            .write(frame.dialect(), frame.signing(), command, answer(command, address));
                    socket.getOutputStream().write(ByteBufUtil.getBytes(out));
                }
            }
            return this;
        }
    }

    private Reply answer(Command command, String address) {
        if (command instanceof Command.Hello) {
            return new Reply.Welcome(1 << 20, Features.NONE, 0, 0);
        } else if (command instanceof Command.Migrate) {
            isOrdered = true;
            return Reply.Status.OK;
        }
        boolean hasHeard = isOrdered && ++answersSinceOrder > STALE_ANSWERS;
        return new Reply.Blob(StatsText.format(Map.of(
                "nodes", "a:" + address,
                "map_epoch", hasHeard ? "8" : "7",
                "migration_active", "0",
                "migration_id", hasHeard ? "2" : "1",
                "migration_state", hasHeard ? "aborted" : "done")));
    }
}
