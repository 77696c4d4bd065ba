package io.shardcache.migration;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a migration would move.
 *
 * @param isEstimate whether some shard was too large to count in full, and was sampled
 * @param obstacles why it could not begin
 * @param shortages the nodes with too little memory, which keep it from beginning unless keys may be evicted
 * @param warnings what could not be found out, and why a crash could not be survived afterwards
 */
public record Plan(
        NodeList from,
        NodeList to,
        List<Row> rows,
        boolean isEstimate,
        List<String> obstacles,
        List<String> shortages,
        List<String> warnings) {
    /**
     * One label of either list. Its shares are of the ring.
     *
     * @param newCopies the nodes that it gains, if it is in both lists; each gets all its keys
     */
    public record Row(
            String label,
            double shareBefore,
            double shareAfter,
            Amount held,
            Amount leaving,
            Amount arriving,
            int newCopies) {
        static Row read(BlobReader in) {
            return new Row(
                    in.getText(),
                    Double.longBitsToDouble(in.getLong()),
                    Double.longBitsToDouble(in.getLong()),
                    Amount.read(in),
                    Amount.read(in),
                    Amount.read(in),
                    in.getInt());
        }

        void write(BlobWriter out) {
            out.putText(label)
                    .putLong(Double.doubleToLongBits(shareBefore))
                    .putLong(Double.doubleToLongBits(shareAfter));
            List.of(held, leaving, arriving).forEach(amount -> amount.write(out));
            out.putInt(newCopies);
        }
    }

    public static Plan read(byte[] blob) {
        BlobReader in = new BlobReader(blob);
        return new Plan(
                in.getNodes(),
                in.getNodes(),
                in.getList(Row::read),
                in.getBoolean(),
                in.getList(BlobReader::getText),
                in.getList(BlobReader::getText),
                in.getList(BlobReader::getText));
    }

    byte[] toBytes() {
        return new BlobWriter()
                .putNodes(from)
                .putNodes(to)
                .putList(rows, Row::write)
                .putBoolean(isEstimate)
                .putTexts(obstacles)
                .putTexts(shortages)
                .putTexts(warnings)
                .toBytes();
    }

    /** The keys whose owner changes. */
    public Amount moving() {
        return rows.stream().map(Row::leaving).reduce(Amount.NONE, Amount::plus);
    }

    /** The keys that new replicas get from their own shards. */
    public Amount copied() {
        return rows.stream().map(row -> row.held().times(row.newCopies())).reduce(Amount.NONE, Amount::plus);
    }

    /** Empty if it can begin. */
    public List<String> refusals(boolean mayEvict) {
        return mayEvict
                ? obstacles
                : Stream.concat(obstacles.stream(), shortages.stream()).toList();
    }
}
