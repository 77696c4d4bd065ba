package io.shardcache.protocol.ring;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** Two rings laid over each other: who owns a key before a migration, and who after. Shards go by their positions. */
public final class RingChange {
    private static final double HASHES = 0x1p32;

    private final long[] points;
    private final int[] ownersBefore;
    private final int[] ownersAfter;
    private final boolean[] moves;
    private final List<Flow> flows;

    /** The keys that go from one label to another, or stay with one, as a share of all keys. */
    public record Flow(String from, String to, double share) {
        public boolean moves() {
            return !from.equals(to);
        }
    }

    public RingChange(List<String> before, List<String> after) {
        Ring old = new Ring(before);
        Ring next = after.equals(before) ? old : new Ring(after);
        points = old.pointsWith(next);
        ownersBefore = new int[points.length];
        ownersAfter = new int[points.length];
        moves = new boolean[points.length];
        Map<Integer, Double> shares = new LinkedHashMap<>();
        for (int arc = 0; arc < points.length; arc++) {
            long start = points[Math.floorMod(arc - 1, points.length)];
            ownersBefore[arc] = old.ownerOfHash(start);
            ownersAfter[arc] = next.ownerOfHash(start);
            moves[arc] = !before.get(ownersBefore[arc]).equals(after.get(ownersAfter[arc]));
            shares.merge(
                    ownersBefore[arc] * after.size() + ownersAfter[arc],
                    ((points[arc] - start) & 0xFFFF_FFFFL) / HASHES,
                    Double::sum);
        }
        flows = shares.entrySet().stream()
                .map(each -> new Flow(
                        before.get(each.getKey() / after.size()),
                        after.get(each.getKey() % after.size()),
                        each.getValue()))
                .toList();
    }

    /** The stretch of the ring that a key lies in. All keys of one share both their owners. */
    public int arcOf(byte[] key) {
        return Ring.firstPointAfter(points, Ring.hash(key));
    }

    public int ownerBefore(int arc) {
        return ownersBefore[arc];
    }

    public int ownerAfter(int arc) {
        return ownersAfter[arc];
    }

    public boolean moves(int arc) {
        return moves[arc];
    }

    /** The shares add up to 1. */
    public List<Flow> flows() {
        return flows;
    }

    /** The labels that lose keys. */
    public List<String> sources() {
        return flows.stream()
                .filter(Flow::moves)
                .map(Flow::from)
                .distinct()
                .sorted()
                .toList();
    }

    /** The labels that gain keys. */
    public List<String> targets() {
        return flows.stream()
                .filter(Flow::moves)
                .map(Flow::to)
                .distinct()
                .sorted()
                .toList();
    }

    public double shareOf(Predicate<Flow> which) {
        return flows.stream().filter(which).mapToDouble(Flow::share).sum();
    }
}
