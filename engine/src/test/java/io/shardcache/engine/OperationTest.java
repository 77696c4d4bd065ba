package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Downgrade;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.ValueTag;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OperationTest {
    private static final Operation KEY = Operation.on(0, bytes("key"));
    private static final Returns STAMP = Returns.of(Returns.STAMP);

    @AutoClose
    private final OneNode node = new OneNode();

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    private static Operation put(String value) {
        return KEY.changing(Change.put(bytes(value)));
    }

    private Reply.Result run(Operation operation) {
        return (Reply.Result) node.call(operation);
    }

    private static String textOf(Reply.Result result) {
        return UTF_8.decode(result.bytes()).toString();
    }

    /** Null for a miss. */
    private String value() {
        Reply.Result read = run(KEY.returning(Returns.of(Returns.VALUE_AFTER)));
        return read.existed() ? textOf(read) : null;
    }

    private Reply.Metadata metadata() {
        return run(KEY.returning(Returns.of(Returns.METADATA | Returns.STAMP))).metadata();
    }

    @Test
    void aMissIsToldFromAMismatch() {
        Operation swap = put("new").when(Condition.valueIs(bytes("expected")));

        assertThat(run(swap)).returns(false, Reply.Result::isApplied).returns(false, Reply.Result::existed);
        assertThat(run(put("other").when(Condition.PRESENT)).isApplied()).isFalse();
        run(put("other"));
        assertThat(run(swap)).returns(false, Reply.Result::isApplied).returns(true, Reply.Result::existed);
        assertThat(run(put("expected").when(Condition.PRESENT)).isApplied()).isTrue();
        assertThat(run(swap).isApplied()).isTrue();
        assertThat(value()).isEqualTo("new");
    }

    @Test
    void theValueBeforeSurvivesAWriteInPlaceAndADelete() {
        Returns before = Returns.of(Returns.VALUE_BEFORE);
        run(put("one"));

        assertThat(textOf(run(put("two").returning(before)))).isEqualTo("one");
        assertThat(textOf(run(KEY.changing(Change.DELETE).returning(before)))).isEqualTo("two");
        assertThat(run(KEY.changing(Change.DELETE)).existed()).isFalse();
    }

    @Test
    void anOperationWhoseReplyDoesNotFitChangesNothing() {
        run(put("large"));

        assertThat(node.call(KEY.changing(Change.DELETE).returning(Returns.of(Returns.VALUE_BEFORE)), 4))
                .isEqualTo(new Reply.Oversize(5));
        assertThat(value()).isEqualTo("large");
    }

    @Test
    void appendingKeepsTheDeadlineAndStopsAtTheLimit() {
        run(KEY.changing(Change.append(bytes("b"))).expiring(Expiry.after(1500)));
        run(KEY.changing(Change.prepend(bytes("a"))));

        assertThat(textOf(run(
                        KEY.changing(Change.append(bytes("cd"))).returning(new Returns(Returns.VALUE_AFTER, 1, 2)))))
                .isEqualTo("bc");
        assertThat(node.call(KEY.changing(Change.append(new byte[OneNode.MAX_VALUE_BYTES - 3]))))
                .isEqualTo(StoreCommands.TOO_LARGE);
        assertThat(metadata()).returns(4, Reply.Metadata::size).returns(1500L, Reply.Metadata::ttlMillis);
    }

    @ParameterizedTest
    @CsvSource({
        "0, 2, 500",
        "900, 2, 900",
        "0, 4, 0",
        "900, 4, 500",
        "0, 8, 0",
        "400, 8, 500",
        "500, 8, 500",
        "900, 8, 900",
        "0, 16, 500",
        "0, 20, 0",
        "400, 16, 400",
        "900, 16, 500",
        "900, 1, 900"
    })
    void aDeadlineChangesOnlyIfItsConditionsHold(long before, int onlyIf, long after) {
        run(put("v").expiring(before == 0 ? Expiry.NEVER : Expiry.after(before)));
        long stamp = metadata().stamp();

        assertThat(run(KEY.expiring(Expiry.at(node.now + 500).onlyIf(onlyIf))).isApplied())
                .isEqualTo(before != after);
        assertThat(metadata()).returns(after, Reply.Metadata::ttlMillis).returns(stamp, Reply.Metadata::stamp);
        assertThat(value()).isEqualTo("v");
    }

    @ParameterizedTest
    @ValueSource(longs = {0, -1, -1_800_000_000_000L, Long.MIN_VALUE})
    void aDeadlineThatHasPassedDeletes(long millis) {
        assertThat(run(KEY.expiring(Expiry.after(millis))).isApplied()).isFalse();
        run(put("v"));

        assertThat(run(KEY.expiring(Expiry.after(millis))).isApplied()).isTrue();
        assertThat(node.store.stats().entries()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "word", "1 ", "1.5", "9223372036854775807", "000000000000000000001"})
    void aCounterDeclinesOtherTextAndOverflow(String value) {
        run(put(value));

        assertThat(((Reply.Failure) node.call(KEY.changing(Change.increment(1, 0)))).code())
                .isEqualTo(ErrorCode.NOT_A_NUMBER);
        assertThat(value()).isEqualTo(value);
    }

    @Test
    void aHugeTtlDoesNotWrapRound() {
        run(put("v").expiring(Expiry.after(Long.MAX_VALUE)));

        assertThat(metadata().ttlMillis())
                .isGreaterThan(Duration.ofDays(1_000_000).toMillis());
    }

    @Test
    void aStampNeverComesBackAlthoughTheClockStandsStill() {
        List<Long> stamps = new ArrayList<>();
        for (int life = 0; life < 100; life++) {
            stamps.add(run(put("same").returning(STAMP)).metadata().stamp());
            node.call(BasicCommands.put(Opcode.SET, KEY.key(), bytes("same"), 0, 0));
            stamps.add(metadata().stamp());
            node.call(BasicCommands.onKey(Opcode.DELETE, KEY.key()));
        }
        run(put("same"));

        assertThat(stamps)
                .doesNotHaveDuplicates()
                .noneMatch(old -> run(put("x").when(Condition.stampIs(old))).isApplied());
        assertThat(metadata().version()).isOne();
        assertThat(run(put("x").when(Condition.stampIs(metadata().stamp()))).isApplied())
                .isTrue();
    }

    @Test
    void aStampRisesWhenTheVersionWrapsRound() {
        node.store.place(Key.of(KEY.key()), new Write(bytes("v"), node.now + 9, Entry.MAX_VERSION, node.now));
        long before = metadata().stamp();
        run(put("w"));

        assertThat(metadata()).returns(1L, Reply.Metadata::version).returns(9L, Reply.Metadata::ttlMillis);
        assertThat(metadata().stamp()).isGreaterThan(before);
    }

    @Test
    void keyspacesAreApart() {
        run(Operation.on(9, KEY.key()).changing(Change.put(bytes("other"))));

        assertThat(value()).isNull();
        assertThat(run(Operation.on(9, KEY.key())).existed()).isTrue();
    }

    /** A mix of all kinds, on few values, so that conditions often hold. */
    private static Operation anyOperation(Random random) {
        byte[] value = bytes(pick(random, "1", "22", "x", ""));
        return KEY.when(pick(
                        random,
                        Condition.ALWAYS,
                        Condition.ALWAYS,
                        Condition.ABSENT,
                        Condition.PRESENT,
                        Condition.valueIs(bytes("1")),
                        Condition.tagIs(ValueTag.of(ByteBuffer.wrap(bytes("22"))))))
                .changing(pick(
                        random,
                        Change.NONE,
                        Change.DELETE,
                        Change.put(value),
                        Change.put(value),
                        Change.append(value),
                        Change.increment(1, 0),
                        Change.decrement(Long.MIN_VALUE, -3)))
                .expiring(pick(
                        random,
                        Expiry.KEEP,
                        Expiry.KEEP,
                        Expiry.NEVER,
                        Expiry.after(5000),
                        Expiry.after(1500),
                        Expiry.after(0),
                        Expiry.after(7000).onlyIf(Expiry.IF_NEW)))
                .returning(pick(
                        random,
                        Returns.NOTHING,
                        Returns.NOTHING,
                        Returns.of(Returns.EXISTED),
                        Returns.of(Returns.NUMBER),
                        Returns.of(Returns.METADATA),
                        new Returns(Returns.VALUE_BEFORE, 1, 5)));
    }

    @SafeVarargs
    private static <T> T pick(Random random, T... choices) {
        return choices[random.nextInt(choices.length)];
    }

    /** What the operation has asked for, and no more. */
    private static List<Object> told(Operation operation, Reply reply) {
        if (!(reply instanceof Reply.Result result)) {
            return List.of(reply);
        }
        Returns asked = operation.returns();
        Reply.Metadata entry = asked.has(Returns.METADATA) ? result.metadata() : null;
        boolean counts = operation.change().kind() == Change.Kind.INCREMENT
                || operation.change().kind() == Change.Kind.DECREMENT;
        return List.of(
                result.isApplied(),
                asked.has(Returns.EXISTED) && result.existed(),
                asked.has(Returns.NUMBER) && counts && result.isApplied() ? result.number() : 0,
                entry == null ? List.of() : List.of(entry.size(), entry.version(), entry.ttlMillis()),
                result.bytes());
    }

    private void assertSameEntryAs(OneNode other) {
        Operation read = KEY.returning(Returns.of(Returns.METADATA | Returns.VALUE_AFTER));
        assertThat(told(read, node.call(read))).isEqualTo(told(read, other.call(read)));
    }

    @Test
    void aDowngradedOperationDoesAndTellsTheSame() {
        Random random = new Random(1);
        Set<Opcode> used = EnumSet.noneOf(Opcode.class);
        try (OneNode released = new OneNode()) {
            for (int round = 0; round < 20_000; round++) {
                Operation operation = anyOperation(random);
                Operation basic = Downgrade.of(operation);
                Reply reply = basic == null
                        ? released.call(operation)
                        : Downgrade.resultOf(basic.returns().offset(), released.call(basic));
                used.add(basic == null ? Opcode.OPERATE : basic.opcode());

                assertThat(told(operation, reply)).as("%s", operation).isEqualTo(told(operation, node.call(operation)));
                assertSameEntryAs(released);
            }
        }
        assertThat(used).hasSize(10);
    }

    @Test
    void aBatchDoesWhatItsStepsDoOneByOne() {
        Random random = new Random(2);
        try (OneNode singly = new OneNode()) {
            for (int round = 0; round < 2000; round++) {
                List<Operation> steps = Stream.generate(() -> anyOperation(random))
                        .limit(1 + random.nextInt(8))
                        .toList();
                Iterator<Reply> replies = ((Reply.Many) node.call(new Command.Batch(steps)))
                        .parts()
                        .iterator();

                steps.forEach(step -> assertThat(told(step, replies.next())).isEqualTo(told(step, singly.call(step))));
                assertSameEntryAs(singly);
            }
        }
    }

    @Test
    void aBatchThatTakesTooLongChangesNothing() {
        Operation onKey = Operation.on(0, new byte[] {1});
        Operation script = onKey.changing(Change.script(new byte[1]));
        node.millisPerReading = 100;

        assertThat(node.call(new Command.Batch(Collections.nCopies(10, script))))
                .isInstanceOfSatisfying(
                        Reply.Failure.class,
                        failure -> assertThat(failure.code()).isEqualTo(ErrorCode.BUSY));
        assertThat(((Reply.Result) node.call(onKey)).existed()).isFalse();
        assertThat(node.call(new Command.Batch(Collections.nCopies(3, script)))).isInstanceOf(Reply.Many.class);
    }
}
