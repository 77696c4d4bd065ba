package io.shardcache.doors.redis;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.PartialInput;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.text.Decimals;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Cuts a connection's input into commands: arrays of strings, or inline lines. */
final class RespReader {
    /** What an argument is counted as besides its bytes. It covers the operation and the result that it may become. */
    static final int BYTES_PER_ARGUMENT = 64;

    /** Stands for a command that is past a limit, of which the rest is skipped. No other has no arguments. */
    private static final List<byte[]> TOO_LARGE = List.of();

    private static final int MAX_LINE_BYTES = 64 * 1024;
    private static final int MAX_ARGUMENTS_OF_A_STRANGER = 10;
    private static final int MAX_BYTES_OF_A_STRANGER = 16 * 1024;

    private static final int UNKNOWN = -1;

    private final Limits limits;
    private final PartialInput input = new PartialInput();

    /** Null between commands, and while one is skipped. */
    private @Nullable List<byte[]> arguments;

    private int argumentsLeft;
    private int argumentSize = UNKNOWN;
    private long argumentBytes;

    /** The first byte of the line that has begun. */
    private byte lineType;

    RespReader(Limits limits) {
        this.limits = limits;
    }

    /** Null if no more than a part of a command has arrived, and empty if it is too large. The exception's message is for the client. */
    @Nullable
    List<byte[]> read(ByteBuf in, boolean isAuthenticated) throws FrameException {
        if (argumentsLeft == 0 && input.skip(in)) {
            if (typeOfLine(in) != '*') {
                byte[] line = line(in, "too big inline request");
                List<byte[]> words = line == null ? List.of() : InlineCommand.split(line);
                return words.isEmpty() ? null : words;
            } else if (!readCount(in, isAuthenticated)) {
                return TOO_LARGE;
            }
        }
        while (argumentsLeft > 0 && input.skip(in)) {
            if (argumentSize == UNKNOWN && !readSize(in, isAuthenticated)) {
                return TOO_LARGE;
            } else if (argumentSize != UNKNOWN) {
                readArgument(in);
            }
        }
        List<byte[]> command = argumentsLeft == 0 ? arguments : null;
        if (command != null) {
            input.skip(in);
            dropArguments();
        }
        return command;
    }

    long bufferedBytes() {
        return argumentBytes + input.size();
    }

    boolean isMidMessage() {
        return argumentsLeft > 0 || input.isUnderWay();
    }

    void abandon() {
        dropArguments();
        argumentsLeft = 0;
        argumentSize = UNKNOWN;
        input.clear();
    }

    /** Returns false if the command is too large, as does {@link #readSize}. */
    private boolean readCount(ByteBuf in, boolean isAuthenticated) throws FrameException {
        long count = quickNumber(in);
        if (count == UNKNOWN) {
            byte[] line = line(in, "too big mbulk count string");
            count = line == null ? 0 : numberIn(line, Long.MIN_VALUE, Integer.MAX_VALUE, "invalid multibulk length");
        }
        if (!isAuthenticated && count > MAX_ARGUMENTS_OF_A_STRANGER) {
            throw new FrameException("unauthenticated multibulk length");
        }
        argumentsLeft = (int) Math.max(0, count);
        boolean fits = (long) argumentsLeft * BYTES_PER_ARGUMENT <= limits.maxBatchBytes();
        arguments = argumentsLeft > 0 && fits
                ? new ArrayList<>(Math.min(argumentsLeft, MAX_ARGUMENTS_OF_A_STRANGER))
                : null;
        return fits;
    }

    private boolean readSize(ByteBuf in, boolean isAuthenticated) throws FrameException {
        long size = typeOfLine(in) == '$' ? quickNumber(in) : UNKNOWN;
        if (size == UNKNOWN) {
            byte[] line = line(in, "too big bulk count string");
            if (line == null) {
                return true;
            } else if (lineType != '$') {
                throw new FrameException("expected '$', got '" + (char) (lineType & 0xff) + "'");
            }
            size = numberIn(line, 0, Limits.VALUE_BYTES_CEILING, "invalid bulk length");
        }
        if (!isAuthenticated && size > MAX_BYTES_OF_A_STRANGER) {
            throw new FrameException("unauthenticated bulk length");
        }
        boolean isRefused = arguments != null
                && (size > Math.max(limits.maxValueBytes(), Limits.MAX_KEY_BYTES)
                        || argumentBytes + size + BYTES_PER_ARGUMENT > limits.maxBatchBytes());
        if (isRefused || arguments == null) {
            dropArguments();
            input.discardNext(size + 2);
            argumentsLeft--;
        } else {
            argumentSize = (int) size;
        }
        return !isRefused;
    }

    private void readArgument(ByteBuf in) {
        byte[] argument = input.block(in, argumentSize);
        if (argument != null) {
            requireNonNull(arguments).add(argument);
            argumentBytes += (long) argument.length + BYTES_PER_ARGUMENT;
            argumentSize = UNKNOWN;
            argumentsLeft--;
            input.discardNext(2);
        }
    }

    private void dropArguments() {
        arguments = null;
        argumentBytes = 0;
    }

    private byte typeOfLine(ByteBuf in) {
        if (input.size() == 0) {
            lineType = in.getByte(in.readerIndex());
        }
        return lineType;
    }

    /** Reads the usual head, which has arrived whole and has a small positive number. It takes nothing of any other. */
    private long quickNumber(ByteBuf in) {
        int first = in.readerIndex() + 1;
        int end = Decimals.endOfSmall(in, first);
        boolean isWhole = input.size() == 0 && end + 2 <= in.writerIndex() && in.getShort(end) == RespWriter.CRLF;
        int number = isWhole ? Decimals.small(in, first, end) : UNKNOWN;
        if (number <= 0) {
            return UNKNOWN;
        }
        in.readerIndex(end + 2);
        return number;
    }

    private byte @Nullable [] line(ByteBuf in, String ifTooLong) throws FrameException {
        try {
            return input.line(in, MAX_LINE_BYTES);
        } catch (FrameException tooLong) {
            throw new FrameException(ifTooLong);
        }
    }

    private static long numberIn(byte[] line, long least, long most, String ifWrong) throws FrameException {
        Long number = Decimals.strict(Arrays.copyOfRange(line, 1, line.length));
        if (number == null || number < least || number > most) {
            throw new FrameException(ifWrong);
        }
        return number;
    }
}
