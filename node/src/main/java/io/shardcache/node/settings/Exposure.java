package io.shardcache.node.settings;

import com.google.common.net.InetAddresses;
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
        allowsUnsigned = all.choice(Setting.UNSIGNED_DOORS, Unsigned.class) == Unsigned.ALLOW;
    }

    /** Throws for a door that would undo the secret, and otherwise gives the warnings. */
    static List<String> check(Settings all) {
        Exposure exposure = new Exposure(all);
        if (all.secret == null) {
            exposure.note(DoorName.NODE, all.listen);
        }
        if (all.http != null) {
            exposure.checkUnsigned(
                    DoorName.HTTP,
                    Setting.HTTP,
                    all.http.listen(),
                    all.http.access().deniesAnything(),
                    Setting.HTTP_ACL);
        }
        if (all.juno != null) {
            exposure.checkUnsigned(
                    DoorName.JUNO,
                    Setting.JUNO,
                    all.juno.listen(),
                    !all.juno.clients().isEmpty(),
                    Setting.JUNO_ALLOW);
        }
        return exposure.open.isEmpty()
                ? List.of()
                : List.of("There is no secret, so whoever can reach " + String.join(" or ", exposure.open)
                        + " may be able to read and change every key");
    }

    private void checkUnsigned(DoorName door, Setting setting, Address listen, boolean hasAccessList, Setting list) {
        if (all.secret == null) {
            note(door, listen);
        } else {
            all.refuseIf(
                    isOpen(door, listen) && !hasAccessList && !allowsUnsigned,
                    setting,
                    "the " + setting.key() + " door at " + listen
                            + " cannot check the secret; listen on loopback, restrict it with --" + list.key()
                            + ", or give --tls-client-auth " + setting.key() + " or --unsigned-doors allow");
        }
    }

    private void note(DoorName door, Address listen) {
        if (isOpen(door, listen)) {
            open.add(listen.toString());
        }
    }

    /** No name but localhost is trusted to stay on loopback. */
    private boolean isOpen(DoorName door, Address listen) {
        boolean isLoopback = InetAddresses.isInetAddress(listen.host())
                ? InetAddresses.forString(listen.host()).isLoopbackAddress()
                : listen.host().equals("localhost");
        return !isLoopback && !all.tls.asksForCertificates(door);
    }
}
