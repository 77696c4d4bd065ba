package io.shardcache.doors.juno;

import static java.util.Objects.requireNonNullElse;

import com.google.common.primitives.Bytes;
import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Ids;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.VersionedTerms;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.juno.JunoFramer;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoReader;
import io.shardcache.protocol.juno.JunoStatus;
import io.shardcache.protocol.juno.JunoWriter;
import io.shardcache.protocol.juno.Metadata;
import java.time.InstantSource;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Turns Juno's requests into versioned commands. */
public final class JunoCodec implements Codec {
    /** Room for metadata, and for a key that is too long but can still be told so. */
    private static final int OVERHEAD_BYTES = 128 * 1024;

    private final JunoSettings settings;
    private final FrameWriter.Output output;
    private final InstantSource clock;
    private final JunoFramer framer;

    public JunoCodec(JunoSettings settings, FrameWriter.Output output, InstantSource clock) {
        this.settings = settings;
        this.output = output;
        this.clock = clock;
        framer = new JunoFramer(settings.maxValueBytes() + OVERHEAD_BYTES);
    }

    @Override
    public @Nullable Request decode(ByteBuf in) throws FrameException {
        byte[] bytes = framer.decode(in);
        JunoReader.Read read = bytes == null ? null : JunoReader.read(bytes);
        if (bytes == null || read == null) {
            return null;
        }
        JunoMessage message = read.message();
        if (message.kind() != JunoMessage.Kind.REQUEST && message.kind() != JunoMessage.Kind.ONE_WAY) {
            throw new FrameException("a Juno message that is not a request");
        } else if (read.isMalformed()) {
            return JunoReply.refusing(output, message, JunoStatus.BAD_MESSAGE);
        } else if (message.opcode() == JunoMessage.NOP) {
            return message.kind() == JunoMessage.Kind.ONE_WAY
                    ? null
                    : Request.answered(new Echo(output, bytes), Reply.Status.OK);
        } else if (message.opcode() > JunoMessage.DESTROY || (message.flags() & JunoMessage.REPLICATION) != 0) {
            return JunoReply.refusing(output, message, JunoStatus.NOT_SUPPORTED);
        }
        return requestFor(message);
    }

    @Override
    public long bufferedBytes() {
        return framer.bufferedBytes();
    }

    @Override
    public boolean isMidMessage() {
        return framer.bufferedBytes() > 0;
    }

    @Override
    public void abandon() {
        framer.abandon();
    }

    @Override
    public boolean keepsOrder() {
        return false;
    }

    private Request requestFor(JunoMessage message) {
        Metadata fields = message.metadata();
        long ttl = fields.ttl() != 0 || fields.expiresAt() == 0
                ? fields.ttl()
                : Math.max(0, fields.expiresAt() - clock.instant().getEpochSecond());
        UUID id = fields.requestId();
        if (id == null || ttl > settings.maxTtl() || !isWithinLimits(message)) {
            return JunoReply.refusing(output, message, JunoStatus.BAD_PARAMETER);
        }
        Opcode opcode = switch (message.opcode()) {
            case JunoMessage.CREATE -> Opcode.VERSIONED_CREATE;
            case JunoMessage.UPDATE -> Opcode.VERSIONED_UPDATE;
            case JunoMessage.SET -> Opcode.VERSIONED_SET;
            case JunoMessage.DESTROY -> Opcode.VERSIONED_DESTROY;
            default -> ttl == 0 ? Opcode.VERSIONED_GET : Opcode.VERSIONED_EXTEND;
        };
        // With its length in front, no namespace runs into a key.
        byte[] key = Bytes.concat(new byte[] {(byte) message.namespace().length}, message.namespace(), message.key());
        VersionedTerms terms = new VersionedTerms(
                id,
                ttl,
                settings.defaultTtl(),
                fields.createdAt(),
                fields.version(),
                requireNonNullElse(fields.originator(), Ids.NONE));
        return new Request(
                new Command.Versioned(opcode, key, message.payload(), terms),
                Envelope.NONE,
                new JunoReply(output, message.withoutContent(), null),
                null);
    }

    private boolean isWithinLimits(JunoMessage message) {
        return message.key().length > 0
                && message.key().length <= settings.maxKeyBytes()
                && message.namespace().length > 0
                && message.namespace().length <= settings.maxNamespaceBytes()
                && message.payload().length - 1 <= settings.maxValueBytes();
    }

    /** The reply to a Nop. */
    private record Echo(FrameWriter.Output output, byte[] request) implements ReplyEncoder {
        @Override
        public boolean write(Command command, Reply reply) {
            JunoWriter.echo(output, request);
            return true;
        }

        @Override
        public int sizeInBytes() {
            return request.length;
        }
    }
}
