package io.shardcache.client;

import com.google.common.util.concurrent.Uninterruptibles;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/** A server on a real socket whose every answer a test scripts. */
final class FakeServer implements AutoCloseable {
    final List<Command> received = new CopyOnWriteArrayList<>();
    final AtomicInteger accepted = new AtomicInteger();

    volatile BiConsumer<Command, Session> script = (command, session) -> session.reply(command, echo(command));
    volatile IntSupplier epoch = () -> 0;
    volatile Supplier<RoutingTable> map;
    volatile Features features = Features.OURS;
    volatile long clusterId = 7;
    /** Whether to wait for ever, in place of closing, on a dialect that it does not speak. */
    volatile boolean hangsOnOtherDialects;

    private final ServerSocket listener;
    private final Thread acceptor;
    private final Dialect dialect;
    private final Secret secret;
    private final List<Socket> sockets = new CopyOnWriteArrayList<>();

    FakeServer(Dialect dialect, String secret) throws IOException {
        this(dialect, secret, "127.0.0.1", 0);
    }

    FakeServer(Dialect dialect, String secret, String host, int port) throws IOException {
        this.dialect = dialect;
        this.secret = Secret.of(secret);
        listener = new ServerSocket(port, 50, InetAddress.getByName(host));
        acceptor = inBackground(() -> {
            while (true) {
                Socket socket = listener.accept();
                sockets.add(socket);
                accepted.incrementAndGet();
                inBackground(() -> serve(socket));
            }
        });
    }

    /** A read gives its key as the value, and a counter its amount. */
    static Reply echo(Command command) {
        if (command.opcode().readsValue()) {
            return new Reply.Value(ByteBuffer.wrap(((Command.Keyed) command).key()), 0, 1, 0);
        }
        return command instanceof Operation count && count.returns().has(Returns.NUMBER)
                ? new Reply.Counter(count.change().amount())
                : Reply.Status.OK;
    }

    int port() {
        return listener.getLocalPort();
    }

    String address() {
        return "127.0.0.1:" + port();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        // The port stays open until the thread that waits on it has noticed.
        Uninterruptibles.joinUninterruptibly(acceptor);
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    /** One connection, and how its latest request was signed. */
    final class Session {
        private final Socket socket;
        private volatile Signing signing;

        Session(Socket socket) {
            this.socket = socket;
        }

        void reply(Command command, Reply reply) {
            send(encode(command, reply));
        }

        byte[] encode(Command command, Reply reply) {
            ByteBuf out = Unpooled.buffer();
            new ReplyWriter(new FrameWriter(out::ensureWritable, secret), epoch)
                    .write(dialect, signing, command, reply);
            return ByteBufUtil.getBytes(out);
        }

        void send(byte[] bytes) {
            try {
                socket.getOutputStream().write(bytes);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        void hangUp() {
            try {
                socket.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    private Object serve(Socket socket) throws Exception {
        try (socket) {
            socket.setTcpNoDelay(true);
            Session session = new Session(socket);
            FrameDecoder decoder = new FrameDecoder(Limits.DEFAULT, secret, Version2.DETECT);
            byte[] input = new byte[65_536];
            for (int size; (size = socket.getInputStream().read(input)) > 0; ) {
                ByteBuf in = Unpooled.wrappedBuffer(input, 0, size);
                for (Frame frame; (frame = decoder.decode(in)) != null; ) {
                    if (frame.dialect() == dialect) {
                        session.signing = frame.signing();
                        answer(RequestReader.read(frame), session);
                    } else if (!hangsOnOtherDialects) {
                        return this;
                    }
                }
            }
            return this;
        }
    }

    private void answer(Command command, Session session) {
        if (command.opcode() == Opcode.HELLO) {
            session.reply(command, new Reply.Welcome(1 << 20, features, clusterId, 0));
        } else if (command.opcode() == Opcode.STATS) {
            session.reply(command, new Reply.Blob(StatsText.format(Map.of("num_nodes", "1"))));
        } else if (command.opcode() == Opcode.GET_MAP) {
            session.reply(command, new Reply.Blob(map.get().toBytes()));
        } else {
            received.add(command);
            script.accept(command, session);
        }
    }

    /** The work ends with an exception when its socket is closed, which no test needs to see. */
    static Thread inBackground(Callable<?> work) {
        Thread thread = new Thread(new FutureTask<>(work));
        thread.setDaemon(true);
        thread.start();
        return thread;
    }
}
