package io.shardcache.bench.load;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.collect.Iterables;
import io.shardcache.protocol.frame.Secret;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Stores every key, then keeps each connection busy with batches over uniformly random keys. */
@CommandLine.Command(name = "load", mixinStandardHelpOptions = true, showDefaultValues = true)
public final class LoadGenerator implements Callable<Integer> {
    private static final int KEY_BYTES = 16;
    private static final long PREPARED_BYTES = 150_000_000;
    private static final int KEYS_PER_FILL = 50_000;
    private static final int FILL_DEPTH = 100;
    private static final long SILENCE_MILLIS = 10_000;

    @Parameters(index = "0", description = "shc, resp or mc")
    private Protocol protocol = Protocol.SHC;

    @Parameters(index = "1", description = "The server's port on loopback")
    private int port;

    @Option(names = "-c", description = "Connections")
    private int connections = 32;

    @Option(names = "-d", description = "Requests in a batch")
    private int depth = 1;

    @Option(names = "-g", description = "Percent GETs")
    private int getPercent = 90;

    @Option(names = "-k", description = "Keys, of 16 bytes each")
    private int keys = 100_000;

    @Option(names = "-v", description = "Bytes in a value, at least 16")
    private int valueBytes = 100;

    @Option(names = "-w", description = "Seconds of warm-up")
    private double warmUpSeconds = 5;

    @Option(names = "-t", description = "Seconds measured; 0 only stores the keys")
    private double seconds = 5;

    @Option(names = "-S", description = "Sign with this secret")
    private @Nullable String secret;

    @CommandLine.Spec
    @SuppressWarnings("NullAway.Init") // set by picocli
    private CommandLine.Model.CommandSpec spec;

    private final ByteBuffer input = ByteBuffer.allocateDirect(256 * 1024);

    public static void main(String[] arguments) {
        System.exit(command().execute(arguments));
    }

    static CommandLine command() {
        return new CommandLine(new LoadGenerator()).setCaseInsensitiveEnumValuesAllowed(true);
    }

    @Override
    public Integer call() throws IOException {
        checkArgument(valueBytes >= KEY_BYTES && connections > 0 && depth > 0 && keys > 0, "a flag is out of range");
        storeEveryKey();
        if (seconds > 0) {
            Histogram micros = measure(prepare());
            spec.commandLine()
                    .getOut()
                    .printf(
                            Locale.ROOT,
                            "ops_per_s=%.0f p50_us=%d p99_us=%d p999_us=%d%n",
                            micros.getTotalCount() * depth / seconds,
                            micros.getValueAtPercentile(50),
                            micros.getValueAtPercentile(99),
                            micros.getValueAtPercentile(99.9))
                    .flush();
        }
        return 0;
    }

    private void storeEveryKey() throws IOException {
        try (Selector selector = Selector.open();
                Caller caller = new Caller(port, selector, input)) {
            for (int number = 0; number < keys; ) {
                Batch.Builder fill = new Batch.Builder();
                for (int end = Math.min(keys, number + KEYS_PER_FILL);
                        number < end && fill.bytes() < PREPARED_BYTES; ) {
                    add(fill, number++, false);
                    if (number % FILL_DEPTH == 0) {
                        fill.endBatch();
                    }
                }
                if (number % FILL_DEPTH != 0) {
                    fill.endBatch();
                }
                for (Batch batch : fill.build()) {
                    for (caller.send(batch, 0); !caller.advance(); ) {
                        awaitReady(selector).clear();
                    }
                }
            }
        }
    }

    private List<Batch> prepare() {
        SplittableRandom random = new SplittableRandom(1);
        Batch.Builder batches = new Batch.Builder();
        for (long operations = 0; operations < 10L * keys && batches.bytes() < PREPARED_BYTES; operations += depth) {
            for (int count = 0; count < depth; count++) {
                add(batches, random.nextInt(keys), random.nextInt(100) < getPercent);
            }
            batches.endBatch();
        }
        return batches.build();
    }

    /** A value starts with its key, so that a reply for another key is noticed. */
    private void add(Batch.Builder batch, int number, boolean isGet) {
        byte[] key = ("key:" + Long.toString(1_000_000_000_000L + number).substring(1)).getBytes(US_ASCII);
        byte[] value = Arrays.copyOf(key, valueBytes);
        Arrays.fill(value, KEY_BYTES, valueBytes, (byte) '.');
        protocol.add(batch, key, value, isGet, Secret.of(secret));
    }

    /** Gives the time that each batch took, in microseconds. */
    private Histogram measure(List<Batch> batches) throws IOException {
        Histogram micros = new Histogram(3);
        Iterator<Batch> next = Iterables.cycle(batches).iterator();
        List<Caller> callers = new ArrayList<>();
        try (Selector selector = Selector.open()) {
            for (int count = 0; count < connections; count++) {
                callers.add(new Caller(port, selector, input).attached());
                callers.get(count).send(next.next(), System.nanoTime());
            }
            long start = System.nanoTime() + (long) (warmUpSeconds * 1e9);
            long end = start + (long) (seconds * 1e9);
            while (System.nanoTime() - end < 0) {
                for (SelectionKey ready : awaitReady(selector)) {
                    Caller caller = (Caller) ready.attachment();
                    if (caller.advance()) {
                        long now = System.nanoTime();
                        if (now - start >= 0 && now - end < 0) {
                            micros.recordValue((now - caller.sentAt()) / 1000);
                        }
                        caller.send(next.next(), now);
                    }
                }
                selector.selectedKeys().clear();
            }
        } finally {
            for (Caller caller : callers) {
                caller.close();
            }
        }
        return micros;
    }

    private static Set<SelectionKey> awaitReady(Selector selector) throws IOException {
        if (selector.select(SILENCE_MILLIS) == 0) {
            throw new IOException("the server has gone silent");
        }
        return selector.selectedKeys();
    }
}
