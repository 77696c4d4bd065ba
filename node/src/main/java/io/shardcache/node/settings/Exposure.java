package io.shardcache.node.settings;

import static java.util.Objects.requireNonNull;

import com.google.common.net.InetAddresses;
import io.shardcache.doors.Door;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.protocol.ring.Address;
import java.util.ArrayList;
import java.util.List;

/** Holds the doors that others can reach against what guards them. */
final class Exposure {
    private enum Unsigned {
        REFUSE,
        ALLOW
    }

    private final Settings all;
    private final boolean allowsUnsigned;
    private final List<String> open = new ArrayList<>();

    private Exposure(Settings all) {
        this.all = all;
        allowsUnsigned = all.choice(NodeSetting.UNSIGNED_DOORS, Unsigned.class) == Unsigned.ALLOW;
    }

    /** Throws for a door that would undo the secret, and otherwise gives the warnings. */
    static List<String> check(Settings all) {
        Exposure exposure = new Exposure(all);
        if (!requireNonNull(all.doors.get(ShardcacheDoor.NAME)).isRestricted()) {
            exposure.note(ShardcacheDoor.NAME, all.listen);
        }
        for (DoorType type : Doors.OPTIONAL) {
            Door door = all.doors.get(type.name());
            if (door != null) {
                exposure.checkUnsigned(type, door);
            }
        }
        return exposure.open.isEmpty()
                ? List.of()
                : List.of((all.keyring.secret == null ? "There is no secret" : "Unsigned messages are accepted")
                        + ", so whoever can reach " + String.join(" or ", exposure.open)
                        + " may be able to read and change every key");
    }

    private void checkUnsigned(DoorType type, Door door) {
        if (all.keyring.secret == null) {
            note(type.name(), door.address());
        } else {
            all.refuseIf(
                    isOpen(type.name(), door.address()) && !door.isRestricted() && !allowsUnsigned,
                    type.address(),
                    "the " + type.name() + " door at " + door.address()
                            + " cannot check the secret; listen on loopback, restrict it with --"
                            + type.restriction().key()
                            + ", or give --tls-client-auth " + type.name() + " or --unsigned-doors allow");
        }
    }

    private void note(String door, Address listen) {
        if (isOpen(door, listen)) {
            open.add(listen.toString());
        }
    }

    /** No name but localhost is trusted to stay on loopback. */
    private boolean isOpen(String door, Address listen) {
        boolean isLoopback = InetAddresses.isInetAddress(listen.host())
                ? InetAddresses.forString(listen.host()).isLoopbackAddress()
                : listen.host().equals("localhost");
        return !isLoopback && !all.tls.requiresCertificates(door);
    }
}
