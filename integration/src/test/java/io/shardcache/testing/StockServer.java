package io.shardcache.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;

/** Stands in for a C server of one dialect: it closes a connection on any other, and lists no key that has a TTL. */
public final class StockServer implements AutoCloseable {
    public final Map<String, String> stored = new ConcurrentHashMap<>();
    public final Map<String, String> expiring = new ConcurrentHashMap<>();

    private final ServerSocket listener;
    private final Dialect dialect;
    private final Secret secret;

    public StockServer(String address, Dialect dialect, String secret) throws IOException {
        this.dialect = dialect;
        this.secret = Secret.of(secret);
        listener = new ServerSocket(Address.parse(address).port(), 50, InetAddress.getLoopbackAddress());
        inBackground(() -> {
            while (true) {
                Socket socket = listener.accept();
                inBackground(() -> serve(socket));
            }
        });
    }

    public String address() {
        return "127.0.0.1:" + listener.getLocalPort();
    }

    @Override
    public void close() throws IOException {
        listener.close();
    }

    private Object serve(Socket socket) throws Exception {
        try (socket) {
            FrameDecoder decoder = new FrameDecoder(Limits.DEFAULT, secret, Version2.DETECT);
            byte[] input = new byte[65_536];
            for (int size; (size = socket.getInputStream().read(input)) > 0; ) {
                ByteBuf in = Unpooled.wrappedBuffer(input, 0, size);
                for (Frame frame; (frame = decoder.decode(in)) != null; ) {
                    if (frame.dialect() != dialect) {
                        return this;
                    }
                    Command command = RequestReader.read(frame);
                    ByteBuf out = Unpooled.buffer();
                    ReplyWriter writer = new ReplyWriter(new FrameWriter(out::ensureWritable, secret), () -> 0);
                    if (command.opcode() == Opcode.GET_INDEX) {
                        byte[] index = index();
                        writer.beginIndex(dialect, frame.signing(), index.length);
                        writer.appendIndex(index);
                        writer.endIndex();
                    } else {
                        writer.write(dialect, frame.signing(), command, answer(command));
                    }
                    socket.getOutputStream().write(ByteBufUtil.getBytes(out));
                }
            }
            return this;
        }
    }

    private byte[] index() {
        ByteBuf index = Unpooled.buffer();
        stored.forEach((key, value) -> index.writeInt(key.length())
                .writeBytes(key.getBytes(ISO_8859_1))
                .writeInt(value.length()));
        return ByteBufUtil.getBytes(index.writeInt(0));
    }

    private Reply answer(Command command) {
        if (command instanceof Command.Keyed read) {
            String key = new String(read.key(), ISO_8859_1);
            String value = stored.getOrDefault(key, expiring.getOrDefault(key, ""));
            return new Reply.Value(ByteBuffer.wrap(value.getBytes(ISO_8859_1)), 0, 0, 0);
        }
        int bytes = expiring.values().stream().mapToInt(String::length).sum();
        return new Reply.Blob(StatsText.format(
                Map.of("libshardcache_version", "1.1", "volatile_table_size", Integer.toString(bytes))));
    }

    /** The work ends with an exception when its socket is closed, which no test needs to see. */
    private static void inBackground(Callable<?> work) {
        Thread thread = new Thread(new FutureTask<>(work));
        thread.setDaemon(true);
        thread.start();
    }
}
