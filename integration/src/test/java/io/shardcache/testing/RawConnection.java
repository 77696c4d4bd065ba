package io.shardcache.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.RequestWriter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** A blocking connection on which a test chooses every byte. */
public final class RawConnection implements AutoCloseable {
    public final Socket socket = new Socket();

    private final Dialect dialect;
    private final Signing signing;
    private final Secret secret;
    private final FrameDecoder decoder;
    private CompletableFuture<?> background = CompletableFuture.completedFuture(null);
    private ByteBuf input = Unpooled.EMPTY_BUFFER;

    public RawConnection(String address, Dialect dialect) throws IOException {
        this(address, dialect, Signing.NONE, null);
    }

    public RawConnection(String address, Dialect dialect, Signing signing, String secret) throws IOException {
        this.dialect = dialect;
        this.signing = signing;
        this.secret = Secret.of(secret);
        decoder = new FrameDecoder(
                Limits.REPLIES, this.secret, dialect == Dialect.FLAT ? Version2.FLAT : Version2.CHUNKED);
        Address parsed = Address.parse(address);
        socket.setReceiveBufferSize(64 * 1024);
        socket.connect(new InetSocketAddress(parsed.host(), parsed.port()));
        socket.setSoTimeout(60_000);
        socket.setTcpNoDelay(true);
    }

    public static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    public static Command.Keyed get(String key) {
        return BasicCommands.onKey(Opcode.GET, bytes(key));
    }

    public static Command.Keyed set(String key, byte[] value) {
        return BasicCommands.put(Opcode.SET, bytes(key), value, 0, 0);
    }

    public static byte[] bytesOf(Reply reply) {
        assertThat(reply).isInstanceOf(Reply.Value.class);
        return ((Reply.Value) reply).bytes().array();
    }

    public static ErrorCode errorOf(Reply reply) {
        assertThat(reply).isInstanceOf(Reply.Failure.class);
        return ((Reply.Failure) reply).code();
    }

    public byte[] encode(List<? extends Command> commands) {
        ByteBuf out = Unpooled.buffer();
        FrameWriter writer = new FrameWriter(out::ensureWritable, secret);
        commands.forEach(command -> RequestWriter.write(writer, dialect, signing, Envelope.NONE, command));
        return ByteBufUtil.getBytes(out);
    }

    public void send(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
    }

    public void send(List<? extends Command> commands) throws IOException {
        send(encode(commands));
    }

    /** Sends from another thread, after what was sent this way before: the node reads only while replies are taken. */
    public CompletableFuture<?> sendInBackground(byte[] bytes) {
        return inBackground(() -> {
            send(bytes);
            return bytes.length;
        });
    }

    public <T> CompletableFuture<T> inBackground(Callable<T> work) {
        CompletableFuture<T> result = background.thenApplyAsync(
                previous -> {
                    try {
                        return work.call();
                    } catch (Exception e) {
                        throw new CompletionException(e);
                    }
                },
                task -> new Thread(task).start());
        background = result;
        return result;
    }

    /** The next message, or null if the node has closed the connection. */
    public Frame receive() throws IOException, FrameException {
        Frame frame;
        while ((frame = decoder.decode(input)) == null) {
            byte[] bytes = new byte[65_536];
            int size = socket.getInputStream().read(bytes);
            if (size < 0) {
                return null;
            }
            input = Unpooled.wrappedBuffer(bytes, 0, size);
        }
        return frame;
    }

    public Reply receive(Command answered) throws IOException, FrameException {
        return ReplyReader.read(answered, requireNonNull(receive(), "the node closed the connection"));
    }

    public Reply call(Command command) throws IOException, FrameException {
        return callAll(List.of(command)).get(0);
    }

    public List<Reply> callAll(List<? extends Command> commands) throws IOException, FrameException {
        sendInBackground(encode(commands));
        List<Reply> replies = new ArrayList<>();
        for (Command command : commands) {
            replies.add(receive(command));
        }
        return replies;
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
