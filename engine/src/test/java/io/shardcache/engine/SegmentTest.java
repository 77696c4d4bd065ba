package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Bytes;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SegmentTest {
    private static final byte[] NAME = "log".getBytes(UTF_8);

    private final Random random = new Random(1);

    @AutoClose
    private OneNode node = new OneNode();

    private final class Writer {
        final long id;
        final long session;
        long sent;

        Writer(int number) {
            this(number, false);
        }

        Writer(int number, boolean isTemporary) {
            Reply.Appended ack = (Reply.Appended)
                    node.call(new SegmentCommand.Setup(NAME, new UUID(0, number), random.nextInt(), isTemporary, 0));
            id = ack.id();
            session = ack.session();
            sent = ack.stored();
        }

        Reply send(byte[] data, boolean endsEvent) {
            Reply reply = node.call(new SegmentCommand.Append(NAME, id, session, sent, endsEvent, data));
            sent = reply instanceof Reply.Appended ack ? ack.received() : sent;
            return reply;
        }

        byte[] append(int bytes) {
            byte[] data = noise(bytes);
            assertThat(send(data, true)).isInstanceOf(Reply.Appended.class);
            return data;
        }
    }

    private byte[] noise(int bytes) {
        byte[] data = new byte[bytes];
        random.nextBytes(data);
        return data;
    }

    private Reply control(Opcode opcode, long number) {
        return node.call(new SegmentCommand.Control(opcode, NAME, SegmentCommand.ANY_ID, number));
    }

    private Reply.Segment info() {
        return (Reply.Segment) control(Opcode.SEGMENT_INFO, 0);
    }

    private Reply.Segment read(long offset, int length) {
        return (Reply.Segment) node.call(new SegmentCommand.Read(NAME, SegmentCommand.ANY_ID, offset, length, 0));
    }

    private byte[] readFrom(long offset) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        for (boolean isOver = false; !isOver; ) {
            Reply.Segment part = read(offset + all.size(), Integer.MAX_VALUE);
            assertThat(part.isTruncated()).isFalse();
            all.write(part.bytes().array(), 0, part.bytes().remaining());
            isOver = part.isAtTail();
        }
        return all.toByteArray();
    }

    private static ErrorCode errorOf(Reply reply) {
        return ((Reply.Failure) reply).code();
    }

    private void onWrite(BiConsumer<Key, Entry> observer) {
        node.changes().listenToSegments(new ChangeListener() {
            @Override
            public void written(Key key, Entry entry) {
                observer.accept(key, entry);
            }

            @Override
            public void removed(Key key, Entry last) {}
        });
    }

    private void use(OneNode other) {
        node.close();
        node = other;
    }

    @Test
    void anyRangeReadsAsItWasAppendedThroughTruncations() {
        Writer writer = new Writer(1);
        ByteArrayOutputStream model = new ByteArrayOutputStream();
        int start = 0;
        for (int step = 0; step < 1500; step++) {
            model.writeBytes(
                    writer.append(random.nextInt(1, List.of(5, 600, 600, 40_000).get(random.nextInt(4)))));
            int offset = random.nextInt(start, model.size() + 1);
            int length = Math.min(random.nextInt(SegmentCommand.Read.MAX_BYTES), model.size() - offset);
            assertThat(read(offset, length).bytes()).isEqualTo(ByteBuffer.wrap(model.toByteArray(), offset, length));
            if (step % 10 == 0) {
                start = offset;
                assertThat(((Reply.Segment) control(Opcode.SEGMENT_TRUNCATE, start)).start())
                        .isEqualTo(start);
                assertThat(start == 0 || read(start - 1, 1).isTruncated()).isTrue();
            }
        }
        control(Opcode.SEGMENT_TRUNCATE, model.size());
        assertThat(node.store.stats().entries()).as("only the header is left").isOne();
    }

    @Test
    void aRepeatedBlockAndOneAfterAGapAreNotTaken() {
        Writer writer = new Writer(1);
        byte[] first = writer.append(10);

        writer.sent = 0;
        assertThat(writer.send(first, true)).isEqualTo(new Reply.Appended(writer.id, writer.session, 10, 10));
        writer.sent = 11;
        assertThat(writer.send(first, true)).isEqualTo(new Reply.Appended(writer.id, writer.session, 10, 10));
        assertThat(readFrom(0)).isEqualTo(first);
    }

    @Test
    void anOpenEventIsHiddenAndKeepsOthersOutUntilTheirTurn() {
        Writer large = new Writer(1);
        Writer small = new Writer(2);
        byte[] before = small.append(3);
        byte[] part = noise(20_000);

        large.send(part, false);
        assertThat(readFrom(0)).isEqualTo(before);
        assertThat(errorOf(small.send(new byte[1], true))).isEqualTo(ErrorCode.HELD);
        large.send(part, true);
        assertThat(errorOf(large.send(part, false)))
                .as("the other writer has waited")
                .isEqualTo(ErrorCode.HELD);
        byte[] after = small.append(5);

        assertThat(readFrom(0)).isEqualTo(Bytes.concat(before, part, part, after));
    }

    @Test
    void anAbandonedEventLeavesNothingThatALaterReadCouldMeet() {
        Writer dead = new Writer(1);
        Writer live = new Writer(2);
        dead.send(noise(600), false);
        dead.send(noise(600), false);
        node.now += 5000;

        byte[] kept = live.append(2000);

        assertThat(readFrom(600)).isEqualTo(Arrays.copyOfRange(kept, 600, 2000));
        assertThat(dead.send(noise(600), true)).isEqualTo(new Reply.Appended(dead.id, dead.session, 0, 0));
        node.router.maintain();
        assertThat(node.store.stats().entries()).isEqualTo(2);
    }

    @Test
    void aTakeoverIsStoredBeforeItOverwritesTheDroppedEvent() {
        Writer stalled = new Writer(1);
        Writer other = new Writer(2);
        stalled.send(noise(600), false);
        node.now += 5000;
        List<Integer> keyspaces = new ArrayList<>();
        onWrite((key, entry) -> keyspaces.add(key.keyspace()));

        other.append(600);

        assertThat(keyspaces).containsExactly(Key.SEGMENT_HEADERS, Key.SEGMENT_CHUNKS, Key.SEGMENT_HEADERS);
    }

    @Test
    void evictingAPartOfAnOpenEventDropsOnlyThatEvent() {
        Writer writer = new Writer(1);
        byte[] kept = writer.append(1000);
        writer.send(noise(600), false);

        node.store.remove(Key.ofChunk(NAME, writer.id, 1000));
        node.router.maintain();

        assertThat(readFrom(0)).isEqualTo(kept);
        assertThat(writer.send(noise(600), true)).isEqualTo(new Reply.Appended(writer.id, writer.session, 1000, 1000));
    }

    @Test
    void aSweepTakesNoChunkThatASegmentNeeds() {
        byte[] kept = new Writer(1).append(1000);
        node.store.update(Key.ofChunk(NAME, 1, 0), Update.set(kept, Entry.NEVER));

        node.call(Command.Sweep.of(Command.Sweep.Action.DELETE, Key.SEGMENT_CHUNKS, new byte[] {'*'}));

        assertThat(readFrom(0)).isEqualTo(kept);
        assertThat(node.store.stats().entries()).isEqualTo(2);
    }

    @Test
    void aSecondSetupTellsWhatIsStoredAndEndsTheFirstSession() {
        Writer first = new Writer(1);
        first.append(7);
        first.send(noise(600), false);

        Writer second = new Writer(1);

        assertThat(second.sent).isEqualTo(7);
        assertThat(errorOf(first.send(noise(1), true))).isEqualTo(ErrorCode.FENCED);
        second.append(1);
        assertThat(info().length()).isEqualTo(8);
    }

    @Test
    void aLateCopyOfASetupDoesNotBringAReleasedSessionBack() {
        SegmentCommand.Setup setup = new SegmentCommand.Setup(NAME, new UUID(0, 1), 5, true, 0);
        Reply.Appended ack = (Reply.Appended) node.call(setup);
        SegmentCommand.Append block = new SegmentCommand.Append(NAME, ack.id(), ack.session(), 0, true, new byte[4]);
        assertThat(node.call(setup)).isEqualTo(ack);
        node.call(block);
        control(Opcode.SEGMENT_RELEASE, ack.session());

        node.call(setup);

        assertThat(errorOf(node.call(block))).isEqualTo(ErrorCode.FENCED);
    }

    @Test
    void writersAreBoundedAndOnlySilentTemporaryOnesAreForgotten() {
        Writer silent = new Writer(-1, true);
        Writer alive = new Writer(-2, true);
        for (int number = 0; number < 254; number++) {
            new Writer(number).append(1);
        }
        assertThat(errorOf(node.call(new SegmentCommand.Setup(NAME, new UUID(1, 1), 0, true, 0))))
                .isEqualTo(ErrorCode.REFUSED);

        node.now += 200_000;
        alive.send(new byte[0], true);
        node.now += 200_000;
        new Writer(1000).append(1);

        assertThat(errorOf(silent.send(new byte[1], true))).isEqualTo(ErrorCode.FENCED);
        alive.append(1);
        assertThat(new Writer(0).sent).isOne();
    }

    @Test
    void aSealedSegmentStillAcknowledgesWhatItHas() {
        Writer writer = new Writer(1);
        byte[] data = writer.append(10);
        writer.send(noise(600), false);
        control(Opcode.SEGMENT_SEAL, 0);

        writer.sent = 0;
        assertThat(writer.send(data, true)).isEqualTo(new Reply.Appended(writer.id, writer.session, 10, 10));
        assertThat(errorOf(writer.send(data, true))).isEqualTo(ErrorCode.SEALED);
        assertThat(new Writer(1).sent).isEqualTo(10);
        assertThat(errorOf(node.call(new SegmentCommand.Setup(NAME, new UUID(0, 2), 0, true, 0))))
                .isEqualTo(ErrorCode.SEALED);
        assertThat(read(0, 9).isAtEnd()).isFalse();
        assertThat(read(0, 10).isAtEnd()).isTrue();
    }

    @Test
    void aSegmentThatTakesAnothersNameIsNotTakenForIt() {
        Writer old = new Writer(1);
        old.append(1000);
        control(Opcode.SEGMENT_DELETE, 0);
        assertThat(node.store.stats().entries()).isZero();
        new Writer(1).append(2000);

        assertThat(old.send(new byte[1], true)).isEqualTo(Reply.Status.MISSING);
        assertThat(node.call(new SegmentCommand.Read(NAME, old.id, 0, 10, 0))).isEqualTo(Reply.Status.MISSING);
    }

    @Test
    void theChunksOfAnExpiredSegmentAreCollected() {
        node.router.maintain();
        new Writer(1).append(500_000);
        node.router.maintain();
        assertThat(((Reply.Segment) control(Opcode.SEGMENT_EXPIRE, 1000)).ttlMillis())
                .isEqualTo(1000);

        node.now += 1000;
        node.store.maintain();
        node.router.maintain();

        assertThat(node.store.stats().entries()).isZero();
    }

    @Test
    void aDeleteOfMoreChunksThanOneRequestRemovesIsFinishedLater() {
        use(new OneNode(WhenFull.REJECT, 32 << 20));
        Writer writer = new Writer(1);
        for (int count = 0; count < 6000; count++) {
            writer.append(512);
        }
        node.router.maintain();

        control(Opcode.SEGMENT_DELETE, 0);
        assertThat(node.store.stats().entries()).isPositive();
        node.router.maintain();

        assertThat(node.store.stats().entries()).isZero();
    }

    @Test
    void aFullStoreRefusesABlockWholeAndTruncatingMakesRoom() {
        Writer writer = new Writer(1);
        ByteArrayOutputStream model = new ByteArrayOutputStream();
        byte[] block = noise(300_000);
        Reply reply = writer.send(block, true);
        for (; reply instanceof Reply.Appended; reply = writer.send(block, true)) {
            model.writeBytes(block);
        }

        assertThat(errorOf(reply)).isEqualTo(ErrorCode.FULL);
        assertThat(readFrom(0)).isEqualTo(model.toByteArray());
        control(Opcode.SEGMENT_TRUNCATE, model.size());
        assertThat(writer.append(300_000)).isEqualTo(readFrom(model.size()));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void evictionOnlyEverTakesTheHead(boolean isCollectorRunning) {
        use(new OneNode(WhenFull.EVICT, 4 << 20));
        Writer writer = new Writer(1);
        ByteArrayOutputStream model = new ByteArrayOutputStream();
        for (int step = 0; step < 200; step++) {
            model.writeBytes(writer.append(random.nextInt(1, 100_000)));
            // Bytes that are read outlive their neighbours in the store.
            if (info().length() > 1_000_000) {
                read(info().length() - 1_000_000, 10);
            }
            if (isCollectorRunning) {
                node.router.maintain();
            }
        }

        byte[] all = model.toByteArray();
        long offset = info().start();
        int truncations = 0;
        while (offset < all.length) {
            Reply.Segment part = read(offset, Integer.MAX_VALUE);
            assertThat(part.bytes())
                    .isEqualTo(ByteBuffer.wrap(all, (int) offset, part.bytes().remaining()));
            truncations += part.isTruncated() ? 1 : 0;
            offset = Math.max(part.start(), offset + part.bytes().remaining());
        }
        assertThat(truncations == 0)
                .as("the start is known before a reader comes")
                .isEqualTo(isCollectorRunning);
        assertThat(readFrom(info().start())).hasSizeBetween(1 << 20, 4 << 20);
    }

    @ParameterizedTest
    @ValueSource(ints = {100, 1000, 100_000})
    void anAppendChangesNoMoreThanItAddsAndASmallConstant(int bytes) {
        use(new OneNode(WhenFull.REJECT, 64 << 20));
        long[] changed = {0};
        onWrite((key, entry) -> changed[0] += key.bytes().length + entry.valueBytes());
        Writer writer = new Writer(1);

        for (int count = 0; count < 500; count++) {
            changed[0] = 0;
            writer.append(bytes);
            assertThat(changed[0]).isBetween((long) bytes, bytes * 101L / 100 + 750);
        }
    }

    @Test
    void aNodeOfAnEarlierReleaseIsNamedAndSegmentsThatExistGoOn() {
        Writer writer = new Writer(1);
        node.nodeWithoutSegments = new Address("old", 4444);

        writer.append(1);
        Reply.Failure refusal =
                (Reply.Failure) node.call(new SegmentCommand.Setup(new byte[1], new UUID(0, 1), 0, true, 0));

        assertThat(refusal.code()).isEqualTo(ErrorCode.UNSUPPORTED);
        assertThat(refusal.reason()).contains("old:4444 is of an earlier release");
    }

    @Test
    void aRestoreThatWasCutOffKeepsWritersOutAndGoesOnWhereItWas() {
        byte[] data = new Writer(1).append(3000);
        control(Opcode.SEGMENT_SEAL, 0);
        Reply.Segment exported = (Reply.Segment) control(Opcode.SEGMENT_EXPORT, 0);
        SegmentCommand.Import dumped = new SegmentCommand.Import(
                NAME, exported.id(), 0, 3000, false, exported.bytes().array());
        assertThat(node.call(dumped)).isEqualTo(Reply.Status.EXISTS);
        control(Opcode.SEGMENT_DELETE, 0);

        long id = ((Reply.Appended) node.call(dumped)).id();
        node.call(new SegmentCommand.Append(
                NAME, id, SegmentCommand.Append.RESTORE_SESSION, 0, true, Arrays.copyOf(data, 1000)));
        assertThat(read(0, 3000).isAtEnd()).isFalse();
        assertThat(errorOf(node.call(new SegmentCommand.Setup(NAME, new UUID(0, 1), 0, false, 0))))
                .isEqualTo(ErrorCode.REFUSED);
        assertThat(((Reply.Appended) node.call(dumped)).stored()).isEqualTo(1000);
        node.call(new SegmentCommand.Append(NAME, id, SegmentCommand.Append.RESTORE_SESSION, 0, true, data));

        assertThat(id).isNotEqualTo(exported.id());
        assertThat(readFrom(0)).isEqualTo(data);
        assertThat(info().isSealed()).isTrue();
        assertThat(new Writer(1).sent).isEqualTo(3000);
    }
}
