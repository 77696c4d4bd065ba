package io.shardcache.testing;

import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Free addresses for nodes that go by number, and node lists written with those numbers, as in {@code a:0;1,b:2}. */
public final class Layout {
    private static final Pattern NUMBER = Pattern.compile("(?<=[:;])[0-9]");

    private final List<String> addresses =
            Stream.generate(Ports::freeAddress).limit(8).toList();

    public String address(int node) {
        return addresses.get(node);
    }

    public int nodeAt(String address) {
        return addresses.indexOf(address);
    }

    public String list(String template) {
        return NUMBER.matcher(template).replaceAll(number -> address(Integer.parseInt(number.group())));
    }

    public boolean isIn(String template, int node) {
        return NodeList.parse(list(template))
                .shardAt(Address.parse(address(node)))
                .isPresent();
    }
}
