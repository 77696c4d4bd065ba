package io.shardcache.protocol.juno;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.frame.FrameWriter;
import java.nio.ByteBuffer;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Writes messages. It leaves out a source and a correlation id, which only requests have. */
public final class JunoWriter {
    private static final int VERSION = 1;
    private static final int MAX_METADATA_BYTES = 80;
    private static final int PAYLOAD_HEAD_BYTES = 12;

    private final ByteBuffer descriptors = ByteBuffer.allocate(Field.values().length);
    private final ByteBuffer values = ByteBuffer.allocate(MAX_METADATA_BYTES);

    private JunoWriter(Metadata fields) {
        add(Field.TTL, fields.ttl());
        add(Field.VERSION, fields.version());
        add(Field.CREATED_AT, fields.createdAt());
        add(Field.EXPIRES_AT, fields.expiresAt());
        add(Field.REQUEST_ID, fields.requestId());
        add(Field.MODIFIED_AT, fields.modifiedAtNanos());
        add(Field.ORIGINATOR, fields.originator());
        add(Field.HANDLING_TIME, fields.handlingMillis());
        descriptors.flip();
        values.flip();
    }

    /** There is always a payload component, since the Go client cannot read a message without any. */
    @SuppressWarnings("EnumOrdinal")
    public static void write(FrameWriter.Output output, JunoMessage message) {
        JunoWriter metadata = new JunoWriter(message.metadata());
        int payloadSize = padded(
                PAYLOAD_HEAD_BYTES + message.namespace().length + message.key().length + message.payload().length, 8);
        int size = JunoMessage.HEADER_BYTES + JunoMessage.OPERATION_BYTES + metadata.size() + payloadSize;
        ByteBuf out = output.room(size);
        out.writeShort(JunoMessage.MAGIC)
                .writeByte(VERSION)
                .writeByte(message.kind().ordinal() << 6)
                .writeInt(size)
                .writeInt(message.opaque());
        out.writeByte(message.opcode()).writeByte(message.flags()).writeShort(message.status());
        metadata.writeTo(out);

        int end = out.writerIndex() + payloadSize;
        out.writeInt(payloadSize).writeByte(JunoMessage.PAYLOAD_TAG);
        out.writeByte(message.namespace().length)
                .writeShort(message.key().length)
                .writeInt(message.payload().length);
        out.writeBytes(message.namespace()).writeBytes(message.key()).writeBytes(message.payload());
        out.writeZero(end - out.writerIndex());
    }

    /** Writes a request back as a reply. A client's ping must find its own address in that. */
    public static void echo(FrameWriter.Output output, byte[] request) {
        ByteBuf out = output.room(request.length);
        int start = out.writerIndex();
        out.writeBytes(request)
                .setByte(start + JunoMessage.TYPE_AT, 0)
                .setShort(start + JunoMessage.HEADER_BYTES + Short.BYTES, JunoStatus.OK.code);
    }

    private void add(Field field, long number) {
        if (number != 0) {
            descriptors.put((byte) field.descriptor);
            if (Field.sizeOf(field.descriptor) == Long.BYTES) {
                values.putLong(number);
            } else {
                values.putInt((int) number);
            }
        }
    }

    private void add(Field field, @Nullable UUID id) {
        if (id != null) {
            descriptors.put((byte) field.descriptor);
            values.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        }
    }

    private int headBytes() {
        return padded(JunoMessage.COMPONENT_HEAD_BYTES + 1 + descriptors.limit(), 4);
    }

    private int size() {
        return descriptors.limit() == 0 ? 0 : padded(headBytes() + values.limit(), 8);
    }

    private void writeTo(ByteBuf out) {
        if (size() > 0) {
            int start = out.writerIndex();
            out.writeInt(size())
                    .writeByte(JunoMessage.METADATA_TAG)
                    .writeByte(descriptors.limit())
                    .writeBytes(descriptors);
            out.writeZero(start + headBytes() - out.writerIndex()).writeBytes(values);
            out.writeZero(start + size() - out.writerIndex());
        }
    }

    private static int padded(int bytes, int unit) {
        return (bytes + unit - 1) & -unit;
    }
}
