package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Strings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SweepStepTest {
    private static final Command.Sweep LIST = Command.Sweep.of(Command.Sweep.Action.LIST, 0, new byte[] {'*'});

    @AutoClose
    private final OneNode node = new OneNode();

    private void fill(int keys, int keyBytes) {
        for (int number = 0; number < keys; number++) {
            node.store.update(
                    Key.of(Strings.padStart(Integer.toString(number), keyBytes, '0')
                            .getBytes(UTF_8)),
                    Update.set(new byte[0], Entry.NEVER));
        }
    }

    @Test
    void aSmallStoreTakesOneStep() {
        fill(10, 2);

        assertThat((Reply.Page) node.call(LIST))
                .returns(10, Reply.Page::count)
                .returns(true, page -> page.next().isEnd());
    }

    @ParameterizedTest
    @CsvSource({"5000, 5, 1024", "100, 10000, 3"})
    void aStepIsBoundedInKeysAndBytesAndTheStepsShowEachKeyOnce(int keys, int keyBytes, int mostInAStep) {
        fill(keys, keyBytes);
        List<String> listed = new ArrayList<>();

        for (SweepCursor cursor = SweepCursor.START; !cursor.isEnd(); ) {
            Reply.Page page = (Reply.Page) node.call(LIST.from(cursor));
            assertThat(page.keys()).hasSizeLessThanOrEqualTo(mostInAStep);
            page.keys().forEach(key -> listed.add(new String(key, UTF_8)));
            cursor = page.next();
        }
        assertThat(listed).hasSize(keys).doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @CsvSource({"1, 0", "0, 1099511627776", "0, 9223372036854775806", "0, 1152921504606846976"})
    void aCursorThatNoNodeHasGivenIsRefused(int shard, long position) {
        assertThat(node.call(LIST.from(new SweepCursor(0, shard, position))))
                .isEqualTo(new Reply.Failure(ErrorCode.BAD_REQUEST, "no sweep has that cursor"));
    }
}
