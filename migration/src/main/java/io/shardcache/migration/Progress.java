package io.shardcache.migration;

/**
 * How much of a migration's copying one node has done. Only primaries copy, so the nodes' figures add up.
 *
 * @param migration the id of the migration that the figures belong to; 0 for none
 * @param keysInAll an estimate
 * @param trouble what it is waiting for in vain; empty if nothing
 */
public record Progress(int migration, long keysCopied, long keysInAll, long bytesCopied, String trouble) {
    static final Progress NONE = new Progress(0, 0, 0, 0, "");

    Progress in(int id, String newTrouble) {
        return new Progress(id, keysCopied, keysInAll, bytesCopied, newTrouble);
    }

    Progress plus(Progress other) {
        return new Progress(
                migration,
                keysCopied + other.keysCopied,
                keysInAll + other.keysInAll,
                bytesCopied + other.bytesCopied,
                trouble.isEmpty() ? other.trouble : trouble);
    }
}
