package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;

import com.google.common.primitives.Bytes;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.migration.Plan;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.stream.Assembler;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Feeds bytes to the readers of what nodes send each other, and of the stored map. They may refuse them only with an
 * {@link IllegalArgumentException}. The first byte of an input chooses the reader.
 */
public final class MessageFuzzer {
    private static final List<Consumer<byte[]>> READERS = List.of(
            blob("cluster.Gossip#read"),
            blob("cluster.map.MapChange#read"),
            MessageFuzzer::readMap,
            ofGroup(new Hidden("cluster.raft.RaftMessageCodec#read")),
            blob("cluster.raft.RaftLogCodec#readEntry"),
            blob("cluster.raft.RaftLogCodec#readChunk"),
            ofShard(new Hidden("replica.Request#read")),
            whole(new Hidden("replica.Ack#read")),
            MessageFuzzer::readStream,
            blob("migration.Block#read"),
            blob("migration.BlockAck#read"),
            blob("migration.KeyCountPage#read"),
            Plan::read);

    private MessageFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length > 0) {
            try {
                READERS.get((input[0] & 0xff) % READERS.size()).accept(Arrays.copyOfRange(input, 1, input.length));
            } catch (IllegalArgumentException refused) {
                checkState(refused.getMessage() != null, "a refusal without a reason");
            }
        }
    }

    static List<byte[]> seeds() {
        BlobWriter map = new BlobWriter();
        ClusterMap.zero(NodeList.parse("a:h:1;h:2,b:h:3")).write(map);
        byte[] zeros = Arrays.copyOf(new BlobWriter().toBytes(), 200);
        return IntStream.range(0, READERS.size())
                .boxed()
                .flatMap(reader -> Stream.of(map.toBytes(), zeros)
                        .map(blob -> Bytes.concat(new byte[] {reader.byteValue()}, blob)))
                .toList();
    }

    private static Consumer<byte[]> blob(String name) {
        Hidden reader = new Hidden(name);
        return bytes -> reader.call(new BlobReader(bytes));
    }

    private static Consumer<byte[]> whole(Hidden reader) {
        return bytes -> reader.call((Object) bytes);
    }

    private static Consumer<byte[]> ofGroup(Hidden reader) {
        return bytes -> reader.call("group", new BlobReader(bytes));
    }

    private static Consumer<byte[]> ofShard(Hidden reader) {
        return bytes -> reader.call(bytes, 0L);
    }

    private static void readMap(byte[] bytes) {
        ClusterMap map = ClusterMap.read(new BlobReader(bytes));
        BlobWriter again = new BlobWriter();
        map.write(again);
        checkState(ClusterMap.read(new BlobReader(again.toBytes())).equals(map), "writing changed the map");
    }

    private static void readStream(byte[] bytes) {
        Assembler assembler = new Assembler();
        for (int at = 0; at < bytes.length; at += 16) {
            ByteBuffer block = ByteBuffer.wrap(bytes, at, Math.min(16, bytes.length - at));
            for (ByteBuffer record; (record = assembler.next(block, size -> size < 4096)) != null; ) {
                Records.read(record, new Records.Reader() {
                    @Override
                    public void put(Key key, Write write, boolean isScanned) {
                        checkState(key.bytes().length + write.value().length < bytes.length, "bytes from nowhere");
                    }

                    @Override
                    public void remove(Key key) {
                        checkState(key.bytes().length < bytes.length, "bytes from nowhere");
                    }
                });
            }
        }
    }
}
