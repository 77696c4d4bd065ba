package io.shardcache.replica.stream;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import com.google.common.primitives.Longs;
import io.shardcache.store.Entry;
import io.shardcache.store.HeapEntry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class StreamTest {
    private record Sent(long position, byte[] bytes, Window.Ending ending) {}

    private final Backlog backlog = new Backlog();
    private final Window window = new Window();

    private void append(int valueBytes) {
        Key key = Key.of(new byte[] {1});
        Records.put(backlog, key, new HeapEntry(key, new Write(new byte[valueBytes], Entry.NEVER, 1, 1)), false);
    }

    private List<Sent> fill() {
        List<Sent> sent = new ArrayList<>();
        window.fill(backlog, (position, bytes, ending) -> sent.add(new Sent(position, bytes, ending)));
        return sent;
    }

    @Test
    void aCopyContinuesTheStreamOnlyIfItHoldsNothingThatALaterTermHasReplaced() {
        Records.begin(backlog, 1);
        append(10);
        long endOfFirstTerm = backlog.end();
        Records.begin(backlog, 3);

        assertThat(backlog.continues(1, endOfFirstTerm)).isTrue();
        assertThat(backlog.continues(1, endOfFirstTerm + 1)).isFalse();
        assertThat(backlog.continues(2, 0)).isFalse();
        assertThat(backlog.continues(3, backlog.end() + 1)).isFalse();
    }

    @Test
    void sendingStopsAtTheWindowAndAfterALossGoesBackOnceAPingGetsThrough() {
        append(3 * Window.BYTES);
        List<Sent> first = fill();
        assertThat(Iterables.getLast(first).position()).isLessThan(Window.BYTES);
        assertThat(fill()).isEmpty();

        window.acknowledge(first.get(1).position());
        first.get(1).ending().ended(false);
        assertThat(fill()).isEmpty();
        window.resume();

        assertThat(fill().get(0).position()).isEqualTo(first.get(1).position());
        first.get(2).ending().ended(false);
        assertThat(window.isHalted()).as("by a block from before it went back").isFalse();
    }

    @Test
    void recordsComeOutWholeAndOnceWhateverIsRepeatedOrSkipped() {
        Random random = new Random(1);
        List<Integer> sizes = new ArrayList<>();
        for (int record = 0; record < 50; record++) {
            long before = backlog.end();
            append(random.nextInt(200));
            sizes.add((int) (backlog.end() - before));
        }
        Assembler assembler = new Assembler();
        List<Integer> assembled = new ArrayList<>();

        for (long received = 0; received < backlog.end(); ) {
            long position = Longs.constrainToRange(received + random.nextInt(-40, 10), 0, backlog.end());
            ByteBuffer part = Assembler.newPart(received, position, backlog.read(position, random.nextInt(100)));
            received += part.remaining();
            for (ByteBuffer record; (record = assembler.next(part, size -> true)) != null; ) {
                assembled.add(record.remaining());
            }
        }
        assertThat(assembled).isEqualTo(sizes);
    }
}
