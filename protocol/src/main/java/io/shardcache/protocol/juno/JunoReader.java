package io.shardcache.protocol.juno;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.frame.FrameException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.EnumMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads one whole message. Components and fields that it does not know are skipped. */
public final class JunoReader {
    private static final int TYPE_BITS = 6;
    private static final byte[] NONE = {};

    private final Map<Field, ByteBuffer> fields = new EnumMap<>(Field.class);
    private byte[] namespace = NONE;
    private byte[] key = NONE;
    private byte[] payload = NONE;
    private boolean hasPayload;

    /** A message that is malformed has the parts that came before the fault, so that it can still be answered. */
    public record Read(JunoMessage message, boolean isMalformed) {}

    private JunoReader() {}

    /** Null for a message that is not operational. */
    @SuppressWarnings("EnumOrdinal")
    public static @Nullable Read read(byte[] bytes) throws FrameException {
        int type = bytes[JunoMessage.TYPE_AT] & 0xff;
        if (type % (1 << TYPE_BITS) != 0) {
            return null;
        } else if (bytes.length < JunoMessage.HEADER_BYTES + JunoMessage.OPERATION_BYTES) {
            throw new FrameException("a Juno message without an opcode");
        }
        ByteBuffer in = ByteBuffer.wrap(bytes).position(JunoMessage.SIZE_AT + Integer.BYTES);
        int opaque = in.getInt();
        int opcode = in.get() & 0xff;
        int flags = in.get() & 0xff;
        int status = in.getShort() & 0xff;
        JunoReader body = new JunoReader();
        boolean isMalformed = !body.readComponents(in);
        JunoMessage.Kind kind = JunoMessage.Kind.values()[type >> TYPE_BITS];
        return new Read(
                new JunoMessage(
                        kind, opaque, opcode, flags, status, body.metadata(), body.namespace, body.key, body.payload),
                isMalformed);
    }

    private boolean readComponents(ByteBuffer in) {
        try {
            while (in.hasRemaining()) {
                ByteBuffer component = next(in, in.getInt() - Integer.BYTES);
                int tag = component.get();
                if (tag == JunoMessage.PAYLOAD_TAG) {
                    readPayload(component);
                } else if (tag == JunoMessage.METADATA_TAG) {
                    readMetadata(component);
                }
            }
            return true;
        } catch (BufferUnderflowException | IllegalArgumentException e) {
            return false;
        }
    }

    private void readPayload(ByteBuffer component) {
        checkArgument(!hasPayload);
        hasPayload = true;
        int namespaceBytes = component.get() & 0xff;
        int keyBytes = component.getShort() & 0xffff;
        int payloadBytes = component.getInt();
        namespace = toArray(next(component, namespaceBytes));
        key = toArray(next(component, keyBytes));
        payload = toArray(next(component, payloadBytes));
    }

    private void readMetadata(ByteBuffer component) {
        ByteBuffer descriptors = next(component, component.get() & 0xff);
        next(component, -component.position() & 3);
        while (descriptors.hasRemaining()) {
            int descriptor = descriptors.get() & 0xff;
            int size = Field.sizeOf(descriptor);
            ByteBuffer value = next(component, size > 0 ? size : (component.get() & 0xff) - 1);
            Field field = Field.of(descriptor);
            if (field != null) {
                // Skipping a version of the wrong size would make a conditional write unconditional.
                checkArgument(field.descriptor == descriptor);
                fields.put(field, value);
            }
        }
    }

    private Metadata metadata() {
        return new Metadata(
                number(Field.TTL),
                number(Field.VERSION),
                number(Field.CREATED_AT),
                number(Field.EXPIRES_AT),
                id(Field.REQUEST_ID),
                number(Field.MODIFIED_AT),
                id(Field.ORIGINATOR),
                number(Field.HANDLING_TIME),
                ifSound(Field.SOURCE, JunoReader::source),
                ifSound(Field.CORRELATION_ID, value -> text(value, value.get() & 0xff)));
    }

    private long number(Field field) {
        ByteBuffer value = fields.get(field);
        return value == null
                ? 0
                : value.remaining() == Long.BYTES ? value.getLong() : Integer.toUnsignedLong(value.getInt());
    }

    /** An id of zeros is none. */
    private @Nullable UUID id(Field field) {
        ByteBuffer value = fields.get(field);
        return value == null || (value.getLong(0) | value.getLong(Long.BYTES)) == 0
                ? null
                : new UUID(value.getLong(), value.getLong());
    }

    /** For the fields that only inform: a fault within one does not spoil the request. */
    private <T> @Nullable T ifSound(Field field, Function<ByteBuffer, T> reader) {
        ByteBuffer value = fields.get(field);
        try {
            return value == null ? null : reader.apply(value);
        } catch (BufferUnderflowException | IllegalArgumentException e) {
            return null;
        }
    }

    private static Metadata.Source source(ByteBuffer value) {
        int lengthAndFamily = value.get();
        int port = value.getShort() & 0xffff;
        byte[] ip = toArray(next(value, lengthAndFamily < 0 ? 16 : 4));
        try {
            return new Metadata.Source(
                    text(value, lengthAndFamily & 0x7f), new InetSocketAddress(InetAddress.getByAddress(ip), port));
        } catch (UnknownHostException e) {
            throw new IllegalArgumentException(e);
        }
    }

    private static String text(ByteBuffer in, int bytes) {
        return new String(toArray(next(in, bytes)), UTF_8);
    }

    private static ByteBuffer next(ByteBuffer in, int bytes) {
        checkArgument(bytes >= 0 && bytes <= in.remaining());
        ByteBuffer part = in.slice(in.position(), bytes);
        in.position(in.position() + bytes);
        return part;
    }

    private static byte[] toArray(ByteBuffer part) {
        byte[] bytes = new byte[part.remaining()];
        part.get(bytes);
        return bytes;
    }
}
