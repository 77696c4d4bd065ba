package io.shardcache.migration;

import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.protocol.ring.NodeList;
import org.jspecify.annotations.Nullable;

/**
 * What an operator asks for.
 *
 * @param to the new node list, for BEGIN
 * @param from if given, BEGIN is refused unless this is the list in force
 */
public record MigrationRequest(
        Order.Verb verb, @Nullable NodeList to, @Nullable NodeList from, Migration.Terms terms) {
    public static MigrationRequest of(Order.Verb verb) {
        return new MigrationRequest(verb, null, null, Migration.Terms.DEFAULT);
    }
}
