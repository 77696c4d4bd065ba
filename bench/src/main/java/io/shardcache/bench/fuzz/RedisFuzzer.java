package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;

/** Feeds bytes to the Redis door, whose replies must be well-formed. */
public final class RedisFuzzer {
    private RedisFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length > 1) {
            for (ByteBuffer replies = DoorFuzzing.exchange(DoorFuzzing.REDIS_PORT, input); replies.hasRemaining(); ) {
                skipReply(replies);
            }
        }
    }

    static List<byte[]> seeds() {
        return Corpus.ofText(
                "*5|$3|set|$1|k|$2|10|$2|ex|$2|99|*2|$4|incr|$1|k|getrange k -2 5|setrange k 3 x|incrbyfloat f 1.5e3|getex k pxat 5|expire f 9 gt|",
                "hello 3 auth default x setname n|watch k|multi|select 1|mget k k|exec|multi|mset a 1 b 2|del a b|info|exec|command info get|config get *|",
                "scan 0 match [a-z]* count 5|keys *|dbsize|flushdb|script exists 0|client info|quit|",
                "eval \"return {redis.call('append', KEYS[1], ARGV[1]), ('%5.1f'):format(2), ARGV[1]:gsub('(%a+)', '%1.'), cjson.encode(cjson.decode('[1]'))}\" 1 k v|");
    }

    private static void skipReply(ByteBuffer replies) {
        String line = DoorFuzzing.line(replies);
        char type = line.charAt(0);
        checkState("+-:_$=*%".indexOf(type) >= 0, "a reply of the type %s", type);
        long number = "+-_".indexOf(type) >= 0 ? 0 : Long.parseLong(line.substring(1));
        if ((type == '$' || type == '=') && number >= 0) {
            DoorFuzzing.skipValue(replies, (int) number);
        }
        for (long left = type == '*' ? number : type == '%' ? 2 * number : 0; left > 0; left--) {
            skipReply(replies);
        }
    }
}
