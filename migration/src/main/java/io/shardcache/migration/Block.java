package io.shardcache.migration;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.store.Stamps;

/** A range of the stream from a source to a target. An empty one sets the stream up, or keeps it alive.
 *
 * @param stampTime the source's {@link Stamps#latest}. The first release ignores it, and sends none
 */
record Block(Route route, long position, byte[] bytes, long stampTime) {
    static final int KIND = 0x20;

    /**
     * Which stream it is.
     *
     * @param session rises each time the source starts over, which makes the target drop what it has staged
     */
    record Route(long clusterId, int migration, String source, int targetTerm, long session) {}

    static Block read(BlobReader in) {
        return new Block(
                new Route(in.getLong(), in.getInt(), in.getText(), in.getInt(), in.getLong()),
                in.getLong(),
                in.getBytes(),
                in.hasMore() ? in.getLong() : 0);
    }

    byte[] toBytes() {
        BlobWriter out = new BlobWriter()
                .putByte(KIND)
                .putLong(route.clusterId)
                .putInt(route.migration)
                .putText(route.source)
                .putInt(route.targetTerm)
                .putLong(route.session)
                .putLong(position)
                .putBytes(bytes);
        return (stampTime == 0 ? out : out.putLong(stampTime)).toBytes();
    }
}
