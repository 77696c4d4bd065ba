package io.shardcache.simulation;

import com.google.common.primitives.Ints;
import io.shardcache.store.Key;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongUnaryOperator;

/**
 * Checks that one key is linearizable. Each write appends a number of its own, so the values form a tree. The
 * history is linearizable exactly if all values that clients were told of lie on one path from the root, and no
 * operation saw a value before one that an operation had finished with when it began.
 */
final class Register {
    /** Where on the path the operations that have finished are. */
    record Floor(int era, int depth) {}

    private record Value(long parent, int depth) {}

    static final long ABSENT = 0;

    final Key key;

    private final Map<Long, Value> values = new HashMap<>(Map.of(ABSENT, new Value(ABSENT, 0)));
    private final Map<Integer, List<Long>> pathByEra = new HashMap<>();
    private Floor floor = new Floor(0, 0);
    private int writes;

    Register(Key key) {
        this.key = key;
    }

    /** Call this when an operation begins. */
    Floor floor() {
        return floor;
    }

    /** What the next write appends. */
    byte[] nextWrite() {
        return Ints.toByteArray(++writes);
    }

    /** Takes all that a client was shown, and names the value by its last write. */
    long valueOf(ByteBuffer bytes) {
        int depth = bytes.remaining() / Integer.BYTES;
        LongUnaryOperator at =
                place -> place == 0 ? ABSENT : bytes.getInt(bytes.position() + (int) (place - 1) * Integer.BYTES);
        for (int place = depth; place > 0; place--) {
            Value value = new Value(at.applyAsLong(place - 1L), place);
            Value known = values.putIfAbsent(at.applyAsLong(place), value);
            if (value.equals(known)) {
                break;
            } else if (known != null) {
                throw new Violation("a write was applied twice");
            }
        }
        return at.applyAsLong(depth);
    }

    /** An operation that began at a floor has told its client of a value. */
    void finished(Floor began, int era, long value, boolean isWrite) {
        int depth = values.get(value).depth();
        if (era < began.era() || (era == began.era() && depth - (isWrite ? 1 : 0) < began.depth())) {
            throw new Violation((isWrite ? "a write lost another: " : "a stale read: ") + new Floor(era, depth)
                    + " after " + began);
        }
        List<Long> path = pathByEra.computeIfAbsent(era, unused -> new ArrayList<>(List.of(ABSENT)));
        Deque<Long> extension = new ArrayDeque<>();
        long ancestor = value;
        for (;
                values.get(ancestor).depth() >= path.size();
                ancestor = values.get(ancestor).parent()) {
            extension.push(ancestor);
        }
        if (path.get(values.get(ancestor).depth()) != ancestor) {
            throw new Violation("two histories of one key, which part at or before depth "
                    + values.get(ancestor).depth());
        }
        path.addAll(extension);
        if (era > floor.era() || (era == floor.era() && depth > floor.depth())) {
            floor = new Floor(era, depth);
        }
    }
}
