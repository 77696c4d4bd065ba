package io.shardcache.doors.memcached;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.primitives.Ints;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.FrameWriter;
import java.nio.ByteBuffer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes the reply to one request of the binary protocol. */
record BinaryReply(FrameWriter.Output output, BinaryHeader request, boolean isQuiet) {
    private static final byte[] NONE = {};

    /** Why a request did not succeed. */
    enum Status {
        NOT_FOUND(0x01, "Not found"),
        EXISTS(0x02, "Data exists for key."),
        TOO_LARGE(0x03, "Too large."),
        INVALID(0x04, "Invalid arguments"),
        NOT_STORED(0x05, "Not stored."),
        NOT_A_NUMBER(0x06, "Non-numeric server-side value for incr or decr"),
        UNKNOWN_COMMAND(0x81, "Unknown command"),
        OUT_OF_MEMORY(0x82, "Out of memory"),
        INTERNAL_ERROR(0x84, ""),
        TEMPORARY_FAILURE(0x86, "");

        private final int code;
        private final String text;

        Status(int code, String text) {
            this.code = code;
            this.text = text;
        }
    }

    void succeed(long stamp, byte[] value) {
        if (!isQuiet) {
            write(0, stamp, NONE, NONE, ByteBuffer.wrap(value));
        }
    }

    void succeed(long stamp) {
        succeed(stamp, NONE);
    }

    void refuse(Status status) {
        write(status.code, 0, NONE, NONE, ISO_8859_1.encode(status.text));
    }

    void fail(Reply.Failure failure) {
        Status status = switch (failure.code()) {
            case TOO_LARGE -> Status.TOO_LARGE;
            case NOT_A_NUMBER -> Status.NOT_A_NUMBER;
            case FULL -> Status.OUT_OF_MEMORY;
            case OUTCOME_UNKNOWN -> Status.INTERNAL_ERROR;
            default -> Status.TEMPORARY_FAILURE;
        };
        write(
                status.code,
                0,
                NONE,
                NONE,
                ISO_8859_1.encode(status.text.isEmpty() ? Items.describe(failure) : status.text));
    }

    /** The reply to a read. A quiet one is not answered if it misses. {@code key} is null unless the reply repeats it. */
    void item(Reply reply, byte @Nullable [] key) {
        Reply.Failure failure = Items.failureOfRead(reply);
        if (failure != null) {
            fail(failure);
        } else if (reply instanceof Reply.Result result && result.existed()) {
            write(
                    0,
                    Items.stampOf(result),
                    Ints.toByteArray(Items.takeFlags(result.bytes())),
                    key == null ? NONE : key,
                    result.bytes());
        } else if (!isQuiet && key == null) {
            refuse(Status.NOT_FOUND);
        } else if (!isQuiet && key != null) {
            write(Status.NOT_FOUND.code, 0, NONE, key, ByteBuffer.wrap(NONE));
        }
    }

    void stats(@Nullable Map<String, ?> stats) {
        if (stats == null) {
            refuse(Status.NOT_FOUND);
        } else {
            stats.forEach((name, value) ->
                    write(0, 0, NONE, name.getBytes(US_ASCII), US_ASCII.encode(String.valueOf(value))));
            succeed(0);
        }
    }

    private void write(int status, long stamp, byte[] extras, byte[] key, ByteBuffer value) {
        output.room(BinaryHeader.BYTES + extras.length + key.length)
                .writeByte(BinaryHeader.RESPONSE)
                .writeByte(request.opcode())
                .writeShort(key.length)
                .writeByte(extras.length)
                .writeByte(0)
                .writeShort(status)
                .writeInt(extras.length + key.length + value.remaining())
                .writeInt(request.opaque())
                .writeLong(stamp)
                .writeBytes(extras)
                .writeBytes(key);
        output.write(value);
    }
}
