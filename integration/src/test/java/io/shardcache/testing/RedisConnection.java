package io.shardcache.testing;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Speaks RESP. A reply is shown with its type's character, and an aggregate with its items in brackets. */
public final class RedisConnection extends TextConnection {
    public RedisConnection(String address) throws IOException {
        super(address);
    }

    public RedisConnection(Socket socket) throws IOException {
        super(socket);
    }

    public static String encode(List<String> arguments) {
        return arguments.stream()
                .map(argument -> "$" + argument.length() + "\r\n" + argument + "\r\n")
                .collect(Collectors.joining("", "*" + arguments.size() + "\r\n", ""));
    }

    /** The first argument is split at its spaces, and the others are taken whole. */
    public String call(String words, String... more) throws IOException {
        send(encode(Stream.concat(Splitter.on(' ').splitToStream(words), Arrays.stream(more))
                .toList()));
        return reply();
    }

    /** Sends inline commands in one write, and gives their replies. */
    public List<String> pipeline(String... commands) throws IOException {
        send(String.join("\r\n", commands) + "\r\n");
        return replies(commands.length);
    }

    public List<String> replies(int count) throws IOException {
        List<String> replies = new ArrayList<>();
        while (replies.size() < count) {
            replies.add(reply());
        }
        return replies;
    }

    public String reply() throws IOException {
        String line = line();
        char type = line.charAt(0);
        if ("$=*%".indexOf(type) < 0 || line.endsWith("-1")) {
            return line;
        }
        int size = Integer.parseInt(line.substring(1));
        return type == '$' || type == '='
                ? type + take(size) + line()
                : type + replies(type == '%' ? 2 * size : size).toString();
    }
}
