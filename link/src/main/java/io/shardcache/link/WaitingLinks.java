package io.shardcache.link;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import io.shardcache.protocol.ring.Address;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;

/**
 * Links for calls that {@linkplain Command#mayWait may wait}. A node ends such a call early when a later one on its link is answered, so each gets a
 * link of its own while there are few, and they are spread evenly when there are more. Belongs to the dialer's thread.
 */
public final class WaitingLinks {
    private static final int MAX_PER_NODE = 16;

    private final Dialer dialer;
    private final ListMultimap<Address, Link> links = ArrayListMultimap.create();

    public WaitingLinks(Dialer dialer) {
        this.dialer = dialer;
    }

    public Link to(Address node) {
        List<Link> known = links.get(node);
        Link best = known.stream().min(Comparator.comparingInt(Link::calls)).orElse(null);
        if (best == null || (!best.isIdle() && known.size() < MAX_PER_NODE)) {
            best = new Link(dialer, node);
            known.add(best);
        }
        return best;
    }

    public boolean isEmpty() {
        return links.isEmpty();
    }

    /** Closes the links that the test names. Their calls fail, and are safe to send again elsewhere. */
    public void closeIf(BiPredicate<Address, Link> isUnwanted) {
        List<Map.Entry<Address, Link>> unwanted = links.entries().stream()
                .filter(each -> isUnwanted.test(each.getKey(), each.getValue()))
                .map(each -> Map.entry(each.getKey(), each.getValue()))
                .toList();
        unwanted.forEach(each -> links.remove(each.getKey(), each.getValue()));
        unwanted.forEach(each -> each.getValue().close());
    }
}
