package io.shardcache.doors.memcached;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Longs;
import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.connection.NamedReply;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns the requests of the binary protocol into operations. */
final class BinaryParser implements MemcachedCodec.Parser {
    private static final Returns STAMP = Returns.of(Returns.EXISTED | Returns.STAMP);

    /** In place of a counter's expiry: a missing key is not created. */
    private static final long ONLY_IF_PRESENT = 0xFFFF_FFFFL;

    private final MemcachedCodec codec;

    /** The parts of the request that have come so far. */
    private @Nullable BinaryHeader header;

    private byte @Nullable [] extrasAndKey;

    BinaryParser(MemcachedCodec codec) {
        this.codec = codec;
    }

    @Override
    public Codec.@Nullable Request decode(ByteBuf in) {
        if (header == null) {
            byte[] bytes = codec.input.block(in, BinaryHeader.BYTES);
            if (bytes == null) {
                return null;
            }
            header = BinaryHeader.read(bytes);
        }
        BinaryHeader head = header;
        BinaryCommand command = BinaryCommand.of(head.opcode());
        if (head.magic() != BinaryHeader.REQUEST || command == null || !command.takes(head)) {
            header = null;
            return refuse(head, command == null);
        }
        byte[] front = extrasAndKey != null ? extrasAndKey : codec.input.block(in, head.extraBytes() + head.keyBytes());
        extrasAndKey = front;
        boolean isTooLarge = head.valueBytes() > codec.server.maxValueBytes;
        byte[] value = front == null ? null : codec.input.block(in, isTooLarge ? 0 : (int) head.valueBytes());
        if (front == null || value == null) {
            return null;
        }
        header = null;
        extrasAndKey = null;
        byte[] key = Arrays.copyOfRange(front, head.extraBytes(), front.length);
        BinaryReply reply = new BinaryReply(codec.output, head, head.opcode() == command.quietOpcode);
        return isTooLarge
                ? refuseValue(command, key, reply)
                : request(command, ByteBuffer.wrap(front, 0, head.extraBytes()), key, value, reply);
    }

    @Override
    public boolean isBetweenParts() {
        return header != null;
    }

    private Codec.Request refuse(BinaryHeader head, boolean isUnknown) {
        BinaryReply reply = new BinaryReply(codec.output, head, false);
        if (head.magic() != BinaryHeader.REQUEST) {
            return codec.close(true, () -> {});
        } else if (!isUnknown || head.valueBytes() < 0) {
            return codec.close(
                    true,
                    () -> reply.refuse(isUnknown ? BinaryReply.Status.UNKNOWN_COMMAND : BinaryReply.Status.INVALID));
        }
        codec.input.discardNext(head.valueBytes() + head.extraBytes() + head.keyBytes());
        return MemcachedCodec.refuse(() -> reply.refuse(BinaryReply.Status.UNKNOWN_COMMAND));
    }

    /** As in memcached, a value that could not be replaced does not stay to be read. */
    private Codec.Request refuseValue(BinaryCommand command, byte[] key, BinaryReply reply) {
        codec.input.discardNext(reply.request().valueBytes());
        return command == BinaryCommand.SET && reply.request().stamp() == 0
                ? write(command, Items.delete(key), reply, result -> reply.refuse(BinaryReply.Status.TOO_LARGE))
                : MemcachedCodec.refuse(() -> reply.refuse(BinaryReply.Status.TOO_LARGE));
    }

    private Codec.Request request(
            BinaryCommand command, ByteBuffer extras, byte[] key, byte[] value, BinaryReply reply) {
        return switch (command) {
            case GET, GETK -> read(command, Items.get(key, Expiry.KEEP, true), reply);
            case GAT, GATK -> read(command, Items.get(key, Items.expiry(seconds(extras)), true), reply);
            case TOUCH -> read(command, Items.touch(key, seconds(extras)), reply);
            case SET, ADD, REPLACE, APPEND, PREPEND -> store(command, extras, key, value, reply);
            case INCR, DECR -> count(command, extras, key, reply);
            case DELETE ->
                write(command, Items.delete(key), reply, result -> {
                    if (result.isApplied() && result.existed()) {
                        reply.succeed(0);
                    } else {
                        reply.refuse(mismatchOrMiss(result));
                    }
                });
            case FLUSH ->
                codec.server.flush(codec.worker, seconds(extras), outcome -> {
                    if (outcome instanceof Reply.Failure failure) {
                        reply.fail(failure);
                    } else {
                        reply.succeed(0);
                    }
                });
            case NOOP -> MemcachedCodec.answer(() -> reply.succeed(0));
            case VERSION -> MemcachedCodec.answer(() -> reply.succeed(0, MemcachedServer.VERSION.getBytes(US_ASCII)));
            case STAT -> MemcachedCodec.answer(() -> reply.stats(codec.server.stats(new String(key, ISO_8859_1))));
            case QUIT -> codec.close(false, () -> reply.succeed(0));
        };
    }

    private static Codec.Request read(BinaryCommand command, Operation read, BinaryReply reply) {
        byte[] repeatedKey = command == BinaryCommand.GETK || command == BinaryCommand.GATK ? read.key() : null;
        return Codec.Request.of(read, new NamedReply(command.label, result -> reply.item(result, repeatedKey)));
    }

    private static Codec.Request store(
            BinaryCommand command, ByteBuffer extras, byte[] key, byte[] value, BinaryReply reply) {
        Items.Mode mode = requireNonNull(command.mode());
        int flags = extras.hasRemaining() ? extras.getInt() : 0;
        return write(command, Items.store(mode, key, flags, seconds(extras), value, value.length), reply, result -> {
            if (result.isApplied()) {
                reply.succeed(Items.stampOf(result));
            } else {
                reply.refuse(
                        mode.extendsValue() && !result.existed()
                                ? BinaryReply.Status.NOT_STORED
                                : mismatchOrMiss(result));
            }
        });
    }

    private static Codec.Request count(BinaryCommand command, ByteBuffer extras, byte[] key, BinaryReply reply) {
        long amount = extras.getLong();
        long initial = extras.getLong();
        long seconds = seconds(extras);
        Operation count = Items.count(key, command == BinaryCommand.INCR, amount, initial, seconds);
        return write(command, seconds == ONLY_IF_PRESENT ? count.when(Condition.PRESENT) : count, reply, result -> {
            if (result.isApplied()) {
                reply.succeed(Items.stampOf(result), Longs.toByteArray(result.number()));
            } else {
                reply.refuse(mismatchOrMiss(result));
            }
        });
    }

    /** A stamp in the request takes the place of the command's own condition. */
    private static Codec.Request write(
            BinaryCommand command, Operation operation, BinaryReply reply, Consumer<Reply.Result> wording) {
        long stamp = reply.request().stamp();
        return Codec.Request.of(
                (stamp == 0 ? operation : operation.when(Condition.stampIs(stamp))).returning(STAMP),
                new NamedReply(command.label, outcome -> {
                    if (outcome instanceof Reply.Result result) {
                        wording.accept(result);
                    } else {
                        reply.fail((Reply.Failure) outcome);
                    }
                }));
    }

    private static BinaryReply.Status mismatchOrMiss(Reply.Result result) {
        return result.existed() ? BinaryReply.Status.EXISTS : BinaryReply.Status.NOT_FOUND;
    }

    /** 0 if the request has none. */
    private static long seconds(ByteBuffer extras) {
        return extras.hasRemaining() ? Integer.toUnsignedLong(extras.getInt()) : 0;
    }
}
