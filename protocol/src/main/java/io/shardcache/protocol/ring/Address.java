package io.shardcache.protocol.ring;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import io.shardcache.protocol.text.Text;
import java.util.Locale;
import java.util.regex.Pattern;

/** Where a node listens. The host is not resolved here. */
public record Address(String host, int port) {
    public static final int DEFAULT_PORT = 4444;

    private static final Pattern HOST_NAME = Pattern.compile("[a-z0-9_][a-z0-9_.-]{0,252}");
    private static final Pattern DIGITS = Pattern.compile("[0-9]+");

    /**
     * Reads {@code host}, {@code host:port} or {@code [ipv6]:port}.
     *
     * @throws IllegalArgumentException if the text is none of these
     */
    public static Address parse(String text) {
        HostAndPort parsed;
        try {
            parsed = HostAndPort.fromString(text.strip()).requireBracketsForIPv6();
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(Text.quote(text) + " is not HOST:PORT with a port up to 65535", e);
        }
        String host = parsed.getHost().toLowerCase(Locale.ROOT);
        boolean isName =
                HOST_NAME.matcher(host).matches() && !DIGITS.matcher(host).matches();
        if (!isName && !InetAddresses.isInetAddress(host)) {
            throw new IllegalArgumentException(Text.quote(text) + " does not start with a host name or IP address");
        }
        return new Address(host, parsed.getPortOrDefault(DEFAULT_PORT));
    }

    @Override
    public String toString() {
        return HostAndPort.fromParts(host, port).toString();
    }
}
