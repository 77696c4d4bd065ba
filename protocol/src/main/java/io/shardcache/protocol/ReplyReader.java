package io.shardcache.protocol;

import static io.shardcache.protocol.juno.JunoMessage.GET;

import com.google.common.primitives.Ints;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns a reply's records into a {@link Reply}, in the light of the command that it answers. */
public final class ReplyReader {
    private static final Reply.Status[] STATUSES = Reply.Status.values();

    private ReplyReader() {}

    /** Reads a reply, and makes sure that it can answer the command. */
    public static Reply read(Command command, Frame frame) throws FrameException {
        if (!ReplyCodes.isReplyHeader(frame.header())) {
            throw new FrameException("message 0x" + Integer.toHexString(frame.header()) + " is not a reply");
        }
        Reply reply;
        try {
            if (frame.header() == ReplyCodes.INDEX_RESPONSE) {
                reply = new Reply.Blob(frame.records()[0]);
            } else {
                reply = frame.dialect() == Dialect.NATIVE
                        ? NativeReplies.read(frame.records())
                        : readStock(command, frame);
            }
        } catch (BufferUnderflowException | IndexOutOfBoundsException | BadRequestException e) {
            throw malformed(command);
        }
        if (reply == null || !answers(command, reply)) {
            throw malformed(command);
        }
        return reply;
    }

    /** Whether the node says that it closes the connection. That answers no request. */
    public static boolean isCloseNotice(Frame frame) {
        byte[] head = frame.records()[0];
        return frame.dialect() == Dialect.NATIVE
                && frame.header() == ReplyCodes.RESPONSE
                && head.length > 0
                && head[0] == ErrorCode.CLOSING.code;
    }

    /** The epoch of the cluster map at the node that wrote a reply; 0 if the reply does not tell. */
    public static int epochOf(Frame reply) {
        byte[] head = reply.records()[0];
        boolean hasHead = reply.dialect() == Dialect.NATIVE && reply.header() != ReplyCodes.INDEX_RESPONSE;
        return hasHead && head.length > Integer.BYTES ? Ints.fromBytes(head[1], head[2], head[3], head[4]) : 0;
    }

    /** Whether the record at {@code index} of a reply holds the bulk of a value or an index. */
    public static boolean isBulkRecord(Opcode opcode, Dialect dialect, int header, int index, byte[][] earlierRecords) {
        if (opcode == Opcode.GET_INDEX) {
            return header == ReplyCodes.INDEX_RESPONSE;
        }
        return switch (dialect) {
            case V1, FLAT -> index == 0;
            case V2 -> index == 1;
            case NATIVE -> index == 1 && earlierRecords[0].length > 0 && earlierRecords[0][0] == ReplyCodes.VALUE;
        };
    }

    private static boolean answers(Command command, Reply reply) {
        if (reply instanceof Reply.Failure) {
            return true;
        }
        return switch (command.opcode()) {
            case OPERATE -> reply instanceof Reply.Result || reply instanceof Reply.Oversize;
            case BATCH ->
                reply instanceof Reply.Oversize
                        || (reply instanceof Reply.Many many
                                && answersEach(((Command.Batch) command).steps(), many.parts()));
            case WATCH -> reply instanceof Reply.Changes;
            case SWEEP -> reply instanceof Reply.Page;
            case GET, GET_ASYNC, GET_OFFSET, GET_TAGGED ->
                reply instanceof Reply.Value || reply instanceof Reply.Oversize || reply == Reply.Status.MISSING;
            case VERSIONED_GET,
                    VERSIONED_EXTEND,
                    VERSIONED_CREATE,
                    VERSIONED_UPDATE,
                    VERSIONED_SET,
                    VERSIONED_DESTROY ->
                reply instanceof Reply.Value result
                        ? result.bytes().remaining() >= VersionedResult.HEAD_BYTES
                        : reply instanceof Reply.Oversize
                                || reply == Reply.Status.OK
                                || reply == Reply.Status.MISSING
                                || reply == Reply.Status.EXISTS;
            case EXISTS -> reply == Reply.Status.YES || reply == Reply.Status.NO;
            case ADD -> reply == Reply.Status.OK || reply == Reply.Status.EXISTS;
            case CAS, SET_IF_TAG, DELETE_IF_TAG -> reply == Reply.Status.OK || reply == Reply.Status.MISMATCH;
            case INCREMENT, DECREMENT -> reply instanceof Reply.Counter || reply == Reply.Status.OK;
            case GET_MULTI, SET_MULTI, DELETE_MULTI, EVICT_MULTI -> reply instanceof Reply.Many;
            case RESTORE -> reply == Reply.Status.OK || reply == Reply.Status.EXISTS || reply == Reply.Status.MISSING;
            case DUMP, STATS, GET_SAMPLES, GET_MAP, GET_INDEX, REPLICA_COMMAND, REPLICA_PING ->
                reply instanceof Reply.Blob;
            case MIGRATE -> reply instanceof Reply.Blob || reply == Reply.Status.OK;
            case HELLO -> reply instanceof Reply.Welcome;
            default ->
                command instanceof SegmentCommand
                        ? SegmentCodec.answers(command.opcode(), reply)
                        : reply == Reply.Status.OK;
        };
    }

    private static boolean answersEach(List<Operation> steps, List<Reply> replies) {
        return steps.size() == replies.size()
                && IntStream.range(0, steps.size()).allMatch(at -> answers(steps.get(at), replies.get(at)));
    }

    private static @Nullable Reply readStock(Command command, Frame frame) throws BadRequestException {
        Opcode opcode = command.opcode();
        byte[][] records = frame.records();
        boolean isLoneError =
                records.length == 1 && Arrays.equals(records[0], new byte[] {(byte) ReplyCodes.STOCK_ERR});
        if (opcode.readsValue() && (frame.dialect() == Dialect.V1 || !isLoneError)) {
            return readStockValue(frame.dialect(), opcode == Opcode.GET_OFFSET, records);
        }
        if (isLoneError) {
            return stockStatus(opcode, ReplyCodes.STOCK_ERR);
        }
        if (command instanceof Command.Multi) {
            return readMany(records, 0, (code, value) -> stockPart(opcode, code, value));
        }
        if ((opcode == Opcode.INCREMENT || opcode == Opcode.DECREMENT) && !BasicCommands.isBareCount(command)) {
            Long number = RequestReader.parseDecimal(records[0]);
            return number == null ? null : new Reply.Counter(number);
        }
        if (opcode == Opcode.STATS || command instanceof Command.Replica) {
            return new Reply.Blob(records[0]);
        }
        return records[0].length == 1 ? stockStatus(opcode, records[0][0] & 0xff) : null;
    }

    private static Reply readStockValue(Dialect dialect, boolean isRange, byte[][] records) {
        int at = dialect == Dialect.V2 ? 1 : 0;
        byte[] value = records[at++];
        int bytesLeft = isRange && dialect != Dialect.V1
                ? ByteBuffer.wrap(records[at++]).getInt()
                : 0;
        boolean hasStatus = dialect == Dialect.FLAT || (dialect == Dialect.V2 && !isRange);
        if (hasStatus && records[at][0] != ReplyCodes.STOCK_OK) {
            return stockFailure(Opcode.GET);
        }
        // These dialects do not tell an empty value from a miss.
        return value.length == 0 && bytesLeft == 0
                ? Reply.Status.MISSING
                : new Reply.Value(ByteBuffer.wrap(value), bytesLeft, 0, 0);
    }

    private static Reply stockPart(Opcode opcode, int code, byte @Nullable [] value) {
        if (code != ReplyCodes.STOCK_OK) {
            return stockFailure(opcode);
        }
        if (value == null) {
            return Reply.Status.OK;
        }
        return value.length == 0 ? Reply.Status.MISSING : new Reply.Value(ByteBuffer.wrap(value), 0, 0, 0);
    }

    private static @Nullable Reply stockStatus(Opcode opcode, int code) {
        if (code == ReplyCodes.STOCK_ERR) {
            return opcode == Opcode.CAS ? Reply.Status.MISMATCH : stockFailure(opcode);
        }
        for (Reply.Status status : STATUSES) {
            if (status.stockCode == code) {
                return status;
            }
        }
        return null;
    }

    private static Reply stockFailure(Opcode opcode) {
        return new Reply.Failure(
                opcode.isReadOnly() ? ErrorCode.REFUSED : ErrorCode.OUTCOME_UNKNOWN,
                "the server answered ERR, and its dialect gives no reason");
    }

    interface PartReader {
        Reply read(int code, byte @Nullable [] value);
    }

    static Reply readMany(byte[][] records, int first, PartReader reader) throws BadRequestException {
        List<byte[]> values = records.length > first + 1 ? ItemArray.parse(records[first]) : null;
        List<byte[]> codes = ItemArray.parse(records[values == null ? first : first + 1]);
        List<Reply> parts = new ArrayList<>(codes.size());
        for (int index = 0; index < codes.size(); index++) {
            parts.add(reader.read(codes.get(index)[0] & 0xff, values == null ? null : values.get(index)));
        }
        return new Reply.Many(parts);
    }

    private static FrameException malformed(Command command) {
        return new FrameException("a malformed reply to " + command.opcode());
    }
}
