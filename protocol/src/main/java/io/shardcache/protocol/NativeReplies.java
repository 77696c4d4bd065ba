package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.protocol.text.Text;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A reply in the native dialect: a head with its code, the map's epoch and its fields, and for most kinds a body. */
final class NativeReplies {
    static final int MAX_HEAD_BYTES = 54;

    private static final int APPLIED = 1;
    private static final int EXISTED = 1 << 1;
    private static final int HAS_METADATA = 1 << 2;
    private static final int SEALED = 1;
    private static final int AT_TAIL = 1 << 1;
    private static final int AT_END = 1 << 2;
    private static final int TRUNCATED = 1 << 3;
    private static final Reply.Status[] STATUSES = Reply.Status.values();

    private NativeReplies() {}

    /** Appends the head. */
    static ByteBuffer writeValueHead(ByteBuffer head, int epoch, long version, long ttlMillis) {
        return putValueFields(head.put((byte) ReplyCodes.VALUE).putInt(epoch), version, ttlMillis, 0);
    }

    private static ByteBuffer putValueFields(ByteBuffer head, long version, long ttlMillis, int bytesLeft) {
        return head.putLong(version).putLong(ttlMillis).putInt(bytesLeft);
    }

    static ByteBuffer writeHead(ByteBuffer head, int code, int epoch, Reply reply) {
        head.put((byte) code).putInt(epoch);
        if (reply instanceof Reply.Value value) {
            putValueFields(head, value.version(), value.ttlMillis(), value.bytesLeft());
        } else if (reply instanceof Reply.Result result) {
            Reply.Metadata entry = result.metadata();
            head.put((byte) ((result.isApplied() ? APPLIED : 0)
                            | (result.existed() ? EXISTED : 0)
                            | (entry == null ? 0 : HAS_METADATA)))
                    .putLong(result.number());
            if (entry != null) {
                head.putInt(entry.size())
                        .putInt((int) entry.version())
                        .putLong(entry.ttlMillis())
                        .putLong(entry.deadline())
                        .putLong(entry.stamp())
                        .putLong(entry.tag());
            }
        } else if (reply instanceof Reply.Oversize oversize) {
            head.putInt(oversize.bytes());
        } else if (reply instanceof Reply.Counter counter) {
            head.putLong(counter.value());
        } else if (reply instanceof Reply.Page page) {
            page.next().write(head).putInt(page.count());
        } else if (reply instanceof Reply.Changes changes) {
            head.putLong(changes.feed())
                    .putLong(changes.sequence())
                    .put((byte) (changes.hasGap() ? 1 : 0))
                    .put((byte) (changes.isComplete() ? 1 : 0));
        } else if (reply instanceof Reply.Appended ack) {
            head.putLong(ack.id()).putLong(ack.session()).putLong(ack.stored()).putLong(ack.received());
        } else if (reply instanceof Reply.Segment segment) {
            head.putLong(segment.id())
                    .putLong(segment.start())
                    .putLong(segment.length())
                    .put((byte) ((segment.isSealed() ? SEALED : 0)
                            | (segment.isAtTail() ? AT_TAIL : 0)
                            | (segment.isAtEnd() ? AT_END : 0)
                            | (segment.isTruncated() ? TRUNCATED : 0)))
                    .putLong(segment.ttlMillis())
                    .putLong(segment.offset());
        } else if (reply instanceof Reply.Welcome welcome) {
            head.putInt(welcome.maxValueBytes())
                    .putLong(welcome.features().bits())
                    .putLong(welcome.clusterId())
                    .putLong(welcome.nodeId());
        }
        return head;
    }

    /** Null for a reply that has none, or whose body is an array. */
    static @Nullable ByteBuffer bodyOf(Reply reply) {
        if (reply instanceof Reply.Value value) {
            return value.bytes();
        } else if (reply instanceof Reply.Result result) {
            return result.bytes();
        } else if (reply instanceof Reply.Segment segment) {
            return segment.bytes();
        } else if (reply instanceof Reply.Blob blob) {
            return ByteBuffer.wrap(blob.bytes());
        }
        return reply instanceof Reply.Failure failure ? UTF_8.encode(failure.reason()) : null;
    }

    /** The body of the reply to a batch: a head and a body for each step. */
    static List<ByteBuffer> itemsOf(Reply.Many steps) {
        List<ByteBuffer> items = new ArrayList<>();
        for (Reply step : steps.parts()) {
            items.add(writeHead(ByteBuffer.allocate(MAX_HEAD_BYTES), codeOf(step), 0, step)
                    .flip());
            items.add(requireNonNullElse(bodyOf(step), Reply.Result.noBytes()));
        }
        return items;
    }

    static int codeOf(Reply reply) {
        if (reply instanceof Reply.Value) {
            return ReplyCodes.VALUE;
        } else if (reply instanceof Reply.Status status) {
            return status.nativeCode;
        } else if (reply instanceof Reply.Result) {
            return ReplyCodes.RESULT;
        } else if (reply instanceof Reply.Failure failure) {
            return failure.code().code;
        } else if (reply instanceof Reply.Oversize) {
            return ReplyCodes.OVERSIZE;
        } else if (reply instanceof Reply.Counter) {
            return ReplyCodes.COUNTER;
        } else if (reply instanceof Reply.Page) {
            return ReplyCodes.PAGE;
        } else if (reply instanceof Reply.Changes) {
            return ReplyCodes.CHANGES;
        } else if (reply instanceof Reply.Appended) {
            return ReplyCodes.APPENDED;
        } else if (reply instanceof Reply.Segment) {
            return ReplyCodes.SEGMENT;
        } else if (reply instanceof Reply.Welcome) {
            return ReplyCodes.WELCOME;
        }
        return reply instanceof Reply.Many ? ReplyCodes.MANY : ReplyCodes.BLOB;
    }

    /** Null for a code that is not known. Records that are missing or short cause the exceptions of arrays and buffers. */
    static @Nullable Reply read(byte[][] records) throws BadRequestException {
        ByteBuffer head = ByteBuffer.wrap(records[0]);
        int code = head.get() & 0xff;
        head.getInt();
        return switch (code) {
            case ReplyCodes.VALUE -> {
                long version = head.getLong();
                long ttlMillis = head.getLong();
                yield new Reply.Value(ByteBuffer.wrap(records[1]), head.getInt(), version, ttlMillis);
            }
            case ReplyCodes.RESULT -> readResult(head, records[1]);
            case ReplyCodes.OVERSIZE -> new Reply.Oversize(head.getInt());
            case ReplyCodes.COUNTER -> new Reply.Counter(head.getLong());
            case ReplyCodes.WELCOME ->
                head.remaining() < Integer.BYTES + 2 * Long.BYTES
                        ? new Reply.Welcome(head.getInt(), Features.NONE, 0, 0)
                        : new Reply.Welcome(
                                head.getInt(),
                                new Features(head.getLong()),
                                head.getLong(),
                                head.remaining() < Long.BYTES ? 0 : head.getLong());
            case ReplyCodes.BLOB -> new Reply.Blob(records[1]);
            case ReplyCodes.MANY -> ReplyReader.readMany(records, 1, NativeReplies::part);
            case ReplyCodes.PAGE -> new Reply.Page(SweepCursor.read(head), head.getInt(), ItemArray.parse(records[1]));
            case ReplyCodes.CHANGES ->
                new Reply.Changes(
                        head.getLong(), head.getLong(), head.get() != 0, head.get() != 0, ItemArray.parse(records[1]));
            case ReplyCodes.APPENDED ->
                new Reply.Appended(head.getLong(), head.getLong(), head.getLong(), head.getLong());
            case ReplyCodes.SEGMENT ->
                new Reply.Segment(
                        head.getLong(),
                        head.getLong(),
                        head.getLong(),
                        (head.get() & SEALED) != 0,
                        head.getLong(),
                        head.getLong(),
                        ByteBuffer.wrap(records[1]));
            case ReplyCodes.STEPS -> readSteps(ItemArray.parse(records[1]));
            default ->
                code < ErrorCode.FIRST_CODE
                        ? status(code)
                        : new Reply.Failure(ErrorCode.of(code), Text.escape(new String(records[1], UTF_8)));
        };
    }

    private static Reply readResult(ByteBuffer head, byte[] body) {
        int flags = head.get();
        return new Reply.Result(
                (flags & APPLIED) != 0,
                (flags & EXISTED) != 0,
                head.getLong(),
                (flags & HAS_METADATA) == 0
                        ? null
                        : new Reply.Metadata(
                                head.getInt(),
                                Integer.toUnsignedLong(head.getInt()),
                                head.getLong(),
                                head.getLong(),
                                head.getLong(),
                                head.getLong()),
                ByteBuffer.wrap(body));
    }

    private static @Nullable Reply readSteps(List<byte[]> items) throws BadRequestException {
        List<Reply> steps = new ArrayList<>();
        for (int at = 0; at < items.size(); at += 2) {
            // Nesting could exhaust the stack.
            Reply step =
                    items.get(at)[0] == ReplyCodes.STEPS ? null : read(new byte[][] {items.get(at), items.get(at + 1)});
            if (step == null) {
                return null;
            }
            steps.add(step);
        }
        return new Reply.Many(steps);
    }

    private static Reply.@Nullable Status status(int code) {
        for (Reply.Status status : STATUSES) {
            if (status.nativeCode == code) {
                return status;
            }
        }
        return null;
    }

    private static Reply part(int code, byte @Nullable [] value) {
        if (code == ReplyCodes.VALUE && value != null) {
            return new Reply.Value(ByteBuffer.wrap(value), 0, 0, 0);
        }
        Reply status = status(code);
        return status != null ? status : new Reply.Failure(ErrorCode.of(code), "this key failed");
    }
}
