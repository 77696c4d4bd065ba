package io.shardcache.simulation;

import com.google.common.collect.Lists;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.ReplicaOptions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/** A cluster on a simulated clock and network. Everything that happens in it follows from the seed. */
final class World implements AutoCloseable {
    static final long MILLISECOND = 1_000_000;
    static final long SECOND = 1000 * MILLISECOND;

    private record Event(long at, long number, Runnable action) {}

    record Link(Address from, Address to) {}

    final SplittableRandom random;
    final NodeList layout;
    final ReplicaOptions options;
    final List<Machine> machines = new ArrayList<>();
    final Set<Link> cutLinks = new HashSet<>();
    /** The cut links on which a firewall refuses connections, as a machine does where no node runs. */
    final Set<Link> refusingLinks = new HashSet<>();

    /** Nodes whose pings get through, and whose blocks do not. */
    final Set<Address> takesNoData = new HashSet<>();

    /** Nodes that answer, and whose own calls are lost. */
    final Set<Address> cannotCall = new HashSet<>();

    final MapAudit maps = new MapAudit(this);
    final DiskAudit disks = new DiskAudit(this);

    /** The voter that has lost its disk. Until it is replaced, a shrinking cluster could leave it as half of the voters. */
    Voter forgetful;

    long healingTime = 30 * SECOND;
    double lossRate;
    double repeatRate;
    long minDelay;
    long maxDelay = 2 * MILLISECOND;

    private final PriorityQueue<Event> events = new PriorityQueue<>((one, other) ->
            one.at != other.at ? Long.compare(one.at, other.at) : Long.compare(one.number, other.number));
    private long now;
    private long eventCount;
    private boolean hasLostADirectory;

    World(long seed, String layout, int spares, long backlogBytes) {
        this.random = new SplittableRandom(seed);
        this.layout = NodeList.parse(layout);
        options = ReplicaOptions.defaults(backlogBytes);
        this.layout.addresses().forEach(address -> machines.add(new Machine(this, address)));
        IntStream.range(0, spares).forEach(number -> machines.add(new Machine(this, new Address("spare", number + 1))));
    }

    long now() {
        return now;
    }

    void after(long delay, Runnable action) {
        events.add(new Event(now + delay, eventCount++, action));
    }

    void runFor(long duration) {
        long end = now + duration;
        while (!events.isEmpty() && events.peek().at <= end) {
            Event event = events.remove();
            now = event.at;
            event.action.run();
        }
        now = end;
    }

    /** Returns how long it took. */
    long runUntil(String what, long maxWait, BooleanSupplier condition) {
        long start = now;
        while (!condition.getAsBoolean()) {
            if (now - start > maxWait) {
                throw new AssertionError("waited in vain for " + what + ": " + machines + " " + maps.newest());
            }
            runFor(20 * MILLISECOND);
        }
        return now - start;
    }

    <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    Machine at(Address address) {
        return machines.stream()
                .filter(machine -> machine.address.equals(address))
                .findFirst()
                .orElseThrow();
    }

    List<Machine> replicasOf(String label) {
        return Lists.transform(maps.shard(label).members(), this::at);
    }

    /** The machine that the newest map names. */
    Machine primaryOf(String label) {
        return at(maps.shard(label).server());
    }

    void cut(Machine machine, boolean outbound, boolean inbound) {
        for (Machine other : machines) {
            if (outbound) {
                cutLinks.add(new Link(machine.address, other.address));
            }
            if (inbound) {
                cutLinks.add(new Link(other.address, machine.address));
            }
        }
    }

    /** Delivers a message late, twice or not at all. */
    void transmit(Address from, Address to, Runnable arrival) {
        if (cutLinks.contains(new Link(from, to)) || random.nextDouble() < lossRate) {
            return;
        }
        after(minDelay + random.nextLong(maxDelay), arrival);
        if (random.nextDouble() < repeatRate) {
            after(random.nextLong(random.nextInt(10) == 0 ? 8 * SECOND : maxDelay), arrival);
        }
    }

    /** Whether every node runs, is ready, and is in sync by the newest map, and no migration is under way. */
    boolean isWhole() {
        return machines.stream().allMatch(machine -> machine.run != null && machine.run.isReady())
                && maps.newest().isAtRest()
                && maps.newest().shards().stream().allMatch(this::isWhole);
    }

    private boolean isWhole(ShardState shard) {
        return shard.members().size() == 1
                ? shard.standsAlone()
                : shard.inSync().size() == shard.members().size()
                        && shard.inSync().stream()
                                .allMatch(copy ->
                                        at(copy.address()).run.replica.me().equals(copy));
    }

    /**
     * Says yes once in a run at most: one forgetful voter among three or more leaves a majority, which is what Raft needs. A
     * node that is listed as a shard's only one would serve by that list if it could reach nobody.
     */
    boolean mayLoseDirectory(Machine machine) {
        if (hasLostADirectory
                || layout.shardAt(machine.address)
                        .filter(shard -> shard.replicas().size() == 1)
                        .isPresent()
                || !isWhole()
                || maps.newest().voters().size() < 3) {
            return false;
        }
        hasLostADirectory = true;
        forgetful = maps.newest().voters().stream()
                .filter(voter -> voter.address().equals(machine.address))
                .findFirst()
                .orElse(null);
        return true;
    }

    World withLogs() {
        machines.forEach(machine -> machine.log = new FakeLog(random.nextLong()));
        return this;
    }

    World startAll() {
        machines.forEach(Machine::start);
        runUntil("the cluster to form", 10 * SECOND, this::isWhole);
        return this;
    }

    @Override
    public void close() {
        disks.end();
        machines.forEach(Machine::crash);
    }
}
