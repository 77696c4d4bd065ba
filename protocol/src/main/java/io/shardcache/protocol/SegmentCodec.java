package io.shardcache.protocol;

import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.text.Text;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.UUID;

/** The arguments of a segment's commands that follow its name: the fields, which begin with their format's version, and for some the bytes. */
final class SegmentCodec {
    private static final int FORMAT = 1;
    private static final int MAX_FIELD_BYTES = 30;

    private SegmentCodec() {}

    static void write(FrameWriter out, SegmentCommand command) {
        ByteBuffer fields = ByteBuffer.allocate(MAX_FIELD_BYTES).put((byte) FORMAT);
        byte[] bytes = null;
        if (command instanceof SegmentCommand.Setup setup) {
            fields.putLong(setup.writer().getMostSignificantBits())
                    .putLong(setup.writer().getLeastSignificantBits())
                    .putInt(setup.token())
                    .put(flag(setup.isTemporary()))
                    .putLong(setup.ttlMillis());
        } else if (command instanceof SegmentCommand.Append block) {
            fields.putLong(block.id())
                    .putLong(block.session())
                    .putLong(block.offset())
                    .put(flag(block.endsEvent()));
            bytes = block.data();
        } else if (command instanceof SegmentCommand.Read read) {
            fields.putLong(read.id())
                    .putLong(read.offset())
                    .putInt(read.length())
                    .putInt(read.waitMillis());
        } else if (command instanceof SegmentCommand.Control control) {
            fields.putLong(control.id()).putLong(control.number());
        } else if (command instanceof SegmentCommand.Import dumped) {
            fields.putLong(dumped.source())
                    .putLong(dumped.start())
                    .putLong(dumped.length())
                    .put(flag(dumped.overwrites()));
            bytes = dumped.image();
        }
        out.record(fields.flip());
        if (bytes != null) {
            out.record(bytes);
        }
    }

    static SegmentCommand read(Opcode opcode, byte[] name, byte[] fields, byte[] bytes) throws BadRequestException {
        ByteBuffer in = ByteBuffer.wrap(fields);
        try {
            if (in.get() != FORMAT) {
                throw new BadRequestException("the fields of " + opcode + " must be in format " + FORMAT);
            }
            return switch (opcode) {
                case SEGMENT_SETUP ->
                    new SegmentCommand.Setup(
                            name, new UUID(in.getLong(), in.getLong()), in.getInt(), in.get() != 0, in.getLong());
                case SEGMENT_APPEND ->
                    new SegmentCommand.Append(name, in.getLong(), in.getLong(), in.getLong(), in.get() != 0, bytes);
                case SEGMENT_READ ->
                    new SegmentCommand.Read(name, in.getLong(), in.getLong(), in.getInt(), in.getInt());
                case SEGMENT_IMPORT ->
                    new SegmentCommand.Import(name, in.getLong(), in.getLong(), in.getLong(), in.get() != 0, bytes);
                default -> new SegmentCommand.Control(opcode, name, in.getLong(), in.getLong());
            };
        } catch (BufferUnderflowException e) {
            throw new BadRequestException("the fields of " + opcode + " are too short");
        } catch (IllegalArgumentException e) {
            throw new BadRequestException(Text.causeOf(e));
        }
    }

    static boolean answers(Opcode opcode, Reply reply) {
        boolean isWriting =
                opcode == Opcode.SEGMENT_SETUP || opcode == Opcode.SEGMENT_APPEND || opcode == Opcode.SEGMENT_IMPORT;
        return (isWriting ? reply instanceof Reply.Appended : reply instanceof Reply.Segment)
                || (reply == Reply.Status.MISSING && opcode != Opcode.SEGMENT_SETUP)
                || (reply == Reply.Status.EXISTS && opcode == Opcode.SEGMENT_IMPORT);
    }

    private static byte flag(boolean isSet) {
        return (byte) (isSet ? 1 : 0);
    }
}
