package io.shardcache.doors.memcached;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.connection.NamedReply;
import io.shardcache.doors.connection.PlainFormat;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.FrameException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns the requests of the text protocol into operations. */
final class TextParser implements MemcachedCodec.Parser {
    private static final int MAX_LINE_BYTES = 8 * 1024;
    private static final int MAX_READ_LINE_BYTES = 8 << 20;
    private static final int BYTES_PER_KEY = 64;
    private static final String UNKNOWN = "ERROR";
    private static final String BAD_FORMAT = "CLIENT_ERROR bad command line format";
    private static final String BAD_TIME = "CLIENT_ERROR invalid exptime argument";

    /** A storage command whose value has yet to come. */
    private record Upload(
            Items.Mode mode,
            byte[] key,
            int flags,
            long seconds,
            int size,
            @Nullable Long stamp) {}

    private final MemcachedCodec codec;
    private final TextReplies replies;
    private final PlainText plain;
    private final Codec.ReplyEncoder getReply;
    private @Nullable Upload upload;

    /** Whether the line that has begun is that of a read, which may have many keys. */
    private boolean isRead;

    /** Whether the request that is being read ends with {@code noreply}. */
    private boolean isQuiet;

    TextParser(MemcachedCodec codec) {
        this.codec = codec;
        replies = new TextReplies(codec.output);
        getReply = replies.items("get");
        plain = new PlainText(replies);
    }

    @Override
    public Codec.@Nullable Request decode(ByteBuf in) {
        if (upload != null) {
            byte[] data = codec.input.block(in, upload.size + 2);
            return data == null ? null : store(upload, data);
        }
        if (codec.input.size() == 0) {
            isRead = in.getByte(in.readerIndex()) == 'g';
        }
        try {
            byte[] line = codec.input.line(in, isRead ? MAX_READ_LINE_BYTES : MAX_LINE_BYTES);
            return line == null ? null : request(new Words(line));
        } catch (FrameException e) {
            return codec.close(true, () -> replies.line("CLIENT_ERROR " + e.getMessage()));
        }
    }

    @Override
    public boolean isBetweenParts() {
        return upload != null;
    }

    @Override
    public PlainFormat plainFormat() {
        return plain;
    }

    private Codec.@Nullable Request request(Words words) {
        isQuiet = false;
        String name = words.count() == 0 ? "" : words.text(0);
        return switch (name) {
            case "get", "gets", "gat", "gats" -> read(name, words);
            case "set", "cas" -> beginUpload(Items.Mode.SET, name.equals("cas"), words);
            case "add" -> beginUpload(Items.Mode.ADD, false, words);
            case "replace" -> beginUpload(Items.Mode.REPLACE, false, words);
            case "append" -> beginUpload(Items.Mode.APPEND, false, words);
            case "prepend" -> beginUpload(Items.Mode.PREPEND, false, words);
            case "incr", "decr" -> count(name, words);
            case "delete" -> delete(words);
            case "touch" -> touch(words);
            case "flush_all" -> flush(words);
            case "stats" -> stats(words);
            case "version" -> answer("VERSION " + MemcachedServer.VERSION);
            case "verbosity" -> has(words, 2, 3) ? answer("OK") : refuse(UNKNOWN);
            case "quit" -> codec.close(false, () -> {});
            // A web page can make a browser post to this port, and the body would be taken for commands.
            default ->
                words.count() > 1 && words.text(words.count() - 1).startsWith("HTTP/")
                        ? codec.close(true, () -> {})
                        : refuse(UNKNOWN);
        };
    }

    private Codec.Request read(String name, Words words) {
        int first = name.startsWith("gat") ? 2 : 1;
        if (words.count() < 2) {
            return refuse(UNKNOWN);
        }
        Long seconds = first == 1 ? Long.valueOf(0) : words.signed(1);
        if (seconds == null) {
            return refuse(BAD_TIME);
        } else if (words.count() - first > Limits.MAX_MULTI_KEYS) {
            return refuse("CLIENT_ERROR a read has at most " + Limits.MAX_MULTI_KEYS + " keys");
        }
        Expiry expiry = first == 1 ? Expiry.KEEP : Items.expiry(seconds);
        List<Operation> reads = new ArrayList<>(words.count() - first);
        for (int at = first; at < words.count(); at++) {
            if (!words.isKey(at)) {
                return refuse(BAD_FORMAT);
            }
            reads.add(Items.get(words.bytes(at), expiry, name.endsWith("s")));
        }
        return Codec.Request.of(
                reads.size() == 1
                        ? reads.get(0)
                        : new Command.Group(reads, words.lineBytes() + (long) BYTES_PER_KEY * reads.size()),
                name.equals("get") ? getReply : replies.items(name));
    }

    private Codec.@Nullable Request beginUpload(Items.Mode mode, boolean hasStamp, Words words) {
        int count = hasStamp ? 6 : 5;
        if (!has(words, count, count + 1)) {
            return refuse(UNKNOWN);
        }
        Long flags = words.unsigned(2);
        Long seconds = words.signed(3);
        Long size = words.signed(4);
        Long stamp = hasStamp ? words.unsigned(5) : null;
        if (size == null || size < 0 || size > Integer.MAX_VALUE - 2) {
            return refuse(BAD_FORMAT);
        } else if (!words.isKey(1)
                || flags == null
                || flags >>> Integer.SIZE != 0
                || seconds == null
                || (hasStamp && stamp == null)) {
            // The value must not be taken for commands.
            codec.input.discardNext(size + 2);
            return refuse(BAD_FORMAT);
        } else if (size > codec.server.maxValueBytes) {
            codec.input.discardNext(size + 2);
            // As in memcached, a value that could not be replaced does not stay to be read.
            return mode == Items.Mode.SET && !hasStamp
                    ? onKey(mode.label, Items.delete(words.bytes(1)), result -> TextReplies.TOO_LARGE)
                    : refuse(TextReplies.TOO_LARGE);
        }
        upload = new Upload(mode, words.bytes(1), flags.intValue(), seconds, size.intValue(), stamp);
        return null;
    }

    private Codec.Request store(Upload head, byte[] data) {
        upload = null;
        if (data[head.size] != '\r' || data[head.size + 1] != '\n') {
            return refuse("CLIENT_ERROR bad data chunk");
        }
        Operation store = Items.store(head.mode, head.key, head.flags, head.seconds, data, head.size);
        return head.stamp == null
                ? onKey(head.mode.label, store, result -> result.isApplied() ? "STORED" : "NOT_STORED")
                : onKey(
                        "cas",
                        store.when(Condition.stampIs(head.stamp)),
                        result -> result.isApplied() ? "STORED" : result.existed() ? "EXISTS" : "NOT_FOUND");
    }

    private Codec.Request count(String name, Words words) {
        if (!has(words, 3, 4)) {
            return refuse(UNKNOWN);
        }
        Long amount = words.unsigned(2);
        if (!words.isKey(1) || amount == null) {
            return refuse(words.isKey(1) ? "CLIENT_ERROR invalid numeric delta argument" : BAD_FORMAT);
        }
        return onKey(
                name,
                Items.count(words.bytes(1), name.equals("incr"), amount, 0, 0).when(Condition.PRESENT),
                result -> result.isApplied() ? Long.toUnsignedString(result.number()) : "NOT_FOUND");
    }

    private Codec.Request delete(Words words) {
        if (!has(words, 2, 4)) {
            return refuse(UNKNOWN);
        }
        isQuiet &= words.count() > 2;
        // Old clients send a time, of which only 0 is left.
        int others = words.count() - (isQuiet ? 3 : 2);
        if (others > 1 || (others == 1 && !words.text(2).equals("0"))) {
            return refuse(BAD_FORMAT + ".  Usage: delete <key> [noreply]");
        }
        return words.isKey(1)
                ? onKey("delete", Items.delete(words.bytes(1)), result -> result.existed() ? "DELETED" : "NOT_FOUND")
                : refuse(BAD_FORMAT);
    }

    private Codec.Request touch(Words words) {
        if (!has(words, 3, 4)) {
            return refuse(UNKNOWN);
        }
        Long seconds = words.signed(2);
        if (!words.isKey(1) || seconds == null) {
            return refuse(words.isKey(1) ? BAD_TIME : BAD_FORMAT);
        }
        return onKey(
                "touch", Items.touch(words.bytes(1), seconds), result -> result.existed() ? "TOUCHED" : "NOT_FOUND");
    }

    private Codec.Request flush(Words words) {
        if (!has(words, 1, 3)) {
            return refuse(UNKNOWN);
        }
        Long seconds = words.count() == (isQuiet ? 2 : 1) ? Long.valueOf(0) : words.signed(1);
        if (seconds == null) {
            return refuse(BAD_TIME);
        }
        Consumer<String> client = client();
        return codec.server.flush(
                codec.worker,
                seconds,
                reply -> client.accept(reply instanceof Reply.Failure failure ? TextReplies.errorOf(failure) : "OK"));
    }

    private Codec.Request stats(Words words) {
        String group = words.count() == 1 ? "" : words.text(1);
        return MemcachedCodec.answer(() -> {
            Map<String, ?> stats = codec.server.stats(group);
            if (stats == null) {
                replies.line(UNKNOWN);
            } else {
                replies.stats(stats);
            }
        });
    }

    /** Checks the number of words of a command that may end with {@code noreply}, and notes whether it does. */
    private boolean has(Words words, int least, int most) {
        boolean fits = words.count() >= least && words.count() <= most;
        isQuiet = fits && words.is(words.count() - 1, "noreply");
        return fits;
    }

    /** A client that has asked for no reply would take an error for the reply to its next request. */
    private Consumer<String> client() {
        return isQuiet ? line -> {} : replies::line;
    }

    private Codec.Request onKey(String name, Operation operation, Function<Reply.Result, String> wording) {
        Consumer<String> client = client();
        return Codec.Request.of(
                operation,
                new NamedReply(
                        name,
                        reply -> client.accept(
                                reply instanceof Reply.Result result
                                        ? wording.apply(result)
                                        : TextReplies.errorOf((Reply.Failure) reply))));
    }

    private Codec.Request answer(String line) {
        Consumer<String> client = client();
        return MemcachedCodec.answer(() -> client.accept(line));
    }

    private Codec.Request refuse(String line) {
        Consumer<String> client = client();
        return MemcachedCodec.refuse(() -> client.accept(line));
    }
}
