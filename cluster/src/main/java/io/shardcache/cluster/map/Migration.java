package io.shardcache.cluster.map;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;

/**
 * The running migration, or the last one.
 *
 * @param id the epoch in which it began
 * @param newShards the shards that only the new list has; they own no keys yet
 * @param sources the labels that lose keys
 * @param targets the labels that gain keys
 * @param round the epoch of the last setback. What a source reported in an earlier round no longer counts
 * @param awaited the sources that have yet to report in this phase and round
 * @param note the reason for the last setback, or for the abort
 */
public record Migration(
        int id,
        NodeList to,
        Terms terms,
        List<ShardState> newShards,
        List<String> sources,
        List<String> targets,
        Phase phase,
        int round,
        int setbacks,
        List<String> awaited,
        String note) {
    /** How far a migration is. */
    public enum Phase {
        COPYING,
        /** The sources hold back the keys that move, and send their last changes. */
        SWITCHING,
        DONE,
        ABORTED
    }

    /**
     * What the operator has asked for.
     *
     * @param isHeld whether it waits for END
     * @param bytesPerSecond how fast each source may copy; 0 for no limit
     * @param mayEvict whether keys may be evicted to make room, where the migration would otherwise fail
     */
    public record Terms(boolean isHeld, long bytesPerSecond, boolean mayEvict) {
        public static final Terms DEFAULT = new Terms(false, 0, false);

        public Terms {
            checkArgument(bytesPerSecond >= 0, "a negative rate");
        }

        static Terms read(BlobReader in) {
            return new Terms(in.getBoolean(), in.getLong(), in.getBoolean());
        }

        public Terms held(boolean holds) {
            return new Terms(holds, bytesPerSecond, mayEvict);
        }

        public Terms paced(long rate) {
            return new Terms(isHeld, rate, mayEvict);
        }

        void write(BlobWriter out) {
            out.putBoolean(isHeld).putLong(bytesPerSecond).putBoolean(mayEvict);
        }
    }

    public Migration {
        newShards = List.copyOf(newShards);
        sources = List.copyOf(sources);
        targets = List.copyOf(targets);
        awaited = List.copyOf(awaited);
    }

    static Migration read(BlobReader in) {
        return new Migration(
                in.getInt(),
                in.getNodes(),
                Terms.read(in),
                in.getList(ShardState::read),
                in.getList(BlobReader::getText),
                in.getList(BlobReader::getText),
                in.getEnum(Phase.class),
                in.getInt(),
                in.getInt(),
                in.getList(BlobReader::getText),
                in.getText());
    }

    void write(BlobWriter out) {
        terms.write(out.putInt(id).putNodes(to));
        out.putList(newShards, ShardState::write)
                .putTexts(sources)
                .putTexts(targets)
                .putEnum(phase)
                .putInt(round)
                .putInt(setbacks)
                .putTexts(awaited)
                .putText(note);
    }

    public boolean isRunning() {
        return phase == Phase.COPYING || phase == Phase.SWITCHING;
    }

    /** Whether keys leave or reach the shard. */
    boolean movesKeysOf(String label) {
        return sources.contains(label) || targets.contains(label);
    }

    Migration with(Terms newTerms) {
        return new Migration(id, to, newTerms, newShards, sources, targets, phase, round, setbacks, awaited, note);
    }

    Migration withShards(List<ShardState> states) {
        return new Migration(id, to, terms, states, sources, targets, phase, round, setbacks, awaited, note);
    }

    Migration awaiting(Phase next, List<String> labels) {
        return new Migration(id, to, terms, newShards, sources, targets, next, round, setbacks, labels, note);
    }

    Migration setBack(int epoch, String reason) {
        return new Migration(
                id, to, terms, newShards, sources, targets, Phase.COPYING, epoch, setbacks + 1, sources, reason);
    }

    Migration ended(Phase outcome, String reason) {
        return new Migration(id, to, terms, List.of(), sources, targets, outcome, round, setbacks, List.of(), reason);
    }
}
