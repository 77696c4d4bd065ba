package io.shardcache.doors.settings;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import com.google.common.primitives.Ints;
import io.shardcache.protocol.text.Text;
import java.net.InetAddress;
import java.util.List;

/** A range of IP addresses. */
public record Network(InetAddress address, int prefixBits) {
    /** Reads {@code 10.0.0.0/8}, {@code fd00::/8} or one address. */
    public static Network parse(String text) {
        List<String> parts = Splitter.on('/').trimResults().limit(2).splitToList(text);
        checkArgument(
                InetAddresses.isInetAddress(parts.get(0)),
                "%s is not an IP address, or one with /BITS",
                Text.quote(text));
        InetAddress address = InetAddresses.forString(parts.get(0));
        int allBits = Byte.SIZE * address.getAddress().length;
        Integer bits = parts.size() == 1 ? Integer.valueOf(allBits) : Ints.tryParse(parts.get(1));
        if (bits == null || bits < 0 || bits > allBits) {
            throw new IllegalArgumentException(Text.quote(text) + " needs 0 to " + allBits + " bits after the slash");
        }
        return new Network(address, bits);
    }

    public boolean contains(InetAddress other) {
        int allBits = Byte.SIZE * address.getAddress().length;
        return other.getAddress().length == address.getAddress().length
                && InetAddresses.toBigInteger(address)
                                .xor(InetAddresses.toBigInteger(other))
                                .bitLength()
                        <= allBits - prefixBits;
    }
}
