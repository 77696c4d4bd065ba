package io.shardcache.client;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicInteger;

/** A name server on loopback that gives every name one address, with a long TTL, or says that there is none. */
final class FakeDns implements AutoCloseable {
    private static final int HEADER_BYTES = 12;
    private static final int TYPE_A = 1;

    final AtomicInteger queries = new AtomicInteger();
    volatile String address;

    private final DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());

    FakeDns() throws IOException {
        FakeServer.inBackground(() -> {
            while (true) {
                DatagramPacket query = new DatagramPacket(new byte[512], 512);
                socket.receive(query);
                queries.incrementAndGet();
                byte[] answer = answer(query.getData(), address);
                socket.send(new DatagramPacket(answer, answer.length, query.getSocketAddress()));
            }
        });
    }

    InetSocketAddress server() {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), socket.getLocalPort());
    }

    @Override
    public void close() {
        socket.close();
    }

    private static byte[] answer(byte[] query, String address) throws IOException {
        int nameEnd = HEADER_BYTES;
        while (query[nameEnd] != 0) {
            nameEnd += query[nameEnd] + 1;
        }
        boolean hasRecord = address != null && query[nameEnd + 2] == TYPE_A;
        ByteBuffer out = ByteBuffer.allocate(512)
                .put(query, 0, 2)
                .putShort((short) (address == null ? 0x8183 : 0x8180))
                .putShort((short) 1)
                .putShort((short) (hasRecord ? 1 : 0))
                .putInt(0)
                .put(query, HEADER_BYTES, nameEnd + 5 - HEADER_BYTES);
        if (hasRecord) {
            out.put(HexFormat.of().parseHex("c00c" + "0001" + "0001" + "00000e10" + "0004"))
                    .put(InetAddress.getByName(address).getAddress());
        }
        return Arrays.copyOf(out.array(), out.position());
    }
}
