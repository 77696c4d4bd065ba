package io.shardcache.protocol.frame;

import com.google.errorprone.annotations.FormatMethod;
import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Turns one connection's bytes into messages, however they are cut up.
 *
 * <p>The decoder consumes all that it is shown, so its caller never keeps or joins input. A size is checked against its
 * limit before the bytes are collected, and a message is handed out only after its last tag. After a failure the
 * decoder refuses all further input.
 */
public final class FrameDecoder {
    /** More than any command has, so that a few extra records are wrong arguments and not broken framing. */
    private static final int MAX_RECORDS = 12;

    private static final byte[][] NO_RECORDS = {};

    private enum State {
        START,
        MAGIC,
        HEADER,
        SIGNED_HEADER,
        CHUNK_SIZE,
        FLAT_OR_EMPTY,
        FLAT_SIZE,
        DATA,
        MARK,
        TAG,
        COMPLETE,
        FAILED
    }

    private final FrameRules rules;
    private final Verifier verifier;
    private final RecordBuffer record = new RecordBuffer();

    /** Null until it is known how the connection signs. */
    private @Nullable ShortFrames shortFrames;

    private Version2 version2;

    private State state = State.START;
    private State afterTag = State.START;
    private Dialect dialect = Dialect.V1;
    private Signing signing = Signing.NONE;
    private boolean detectingFlat;
    private int header;
    private byte[][] records = NO_RECORDS;
    private int recordCount;
    private long recordBytesLeft;
    private long dataLeft;
    private long finishedRecordBytes;

    /** The number being read, and how many of its bytes have arrived. */
    private long field;

    private int fieldBytes;
    /** The index in the current input from which bytes are still to be hashed, or -1 while they are not signed. */
    private int unhashedFrom = -1;

    private @Nullable Tap tap;

    /** Receives one record in pieces, in place of the frame. */
    public interface Tap {
        /** Whether the record at {@code index} is the one wanted. It then has no size limit. */
        boolean wants(int header, int index, byte[][] earlierRecords);

        /** The next piece, as soon as a tag vouches for it or, without signing, as it arrives. */
        void accept(byte[] piece);
    }

    /** With a secret every message must be signed, and without one none may be. */
    public FrameDecoder(FrameRules rules, @Nullable Secret secret, Version2 version2) {
        this(AcceptedSecrets.only(secret), rules, version2);
    }

    /** The first message may be signed in any of these ways, and all later ones must be signed as it is. */
    public FrameDecoder(AcceptedSecrets accepted, FrameRules rules, Version2 version2) {
        this.rules = rules;
        this.version2 = version2;
        verifier = new Verifier(accepted);
        shortFrames = verifier.isSettled() ? new ShortFrames(rules, verifier.hash()) : null;
    }

    /** The secret of the messages so far, of which there must have been one. Null if they are unsigned. */
    public @Nullable Secret secret() {
        SipHash hash = verifier.hash();
        return hash == null ? null : hash.secret;
    }

    /** From now on the tapped record comes out of {@link #decode} empty, unless one tag covers the whole message. */
    public void tap(Tap tap) {
        this.tap = tap;
    }

    /** Whether part of a message has been read. */
    public boolean isMidMessage() {
        return state != State.START;
    }

    /** How much of the unfinished message is held in memory. */
    public long bufferedBytes() {
        return finishedRecordBytes + record.size();
    }

    /** Drops the unfinished message, and refuses all further input. */
    public void abandon() {
        forgetMessage();
        record.clear();
        state = State.FAILED;
    }

    /** Returns the next message, or null once {@code in} is used up. */
    public @Nullable Frame decode(ByteBuf in) throws FrameException {
        Frame whole = state == State.START && tap == null && shortFrames != null
                ? shortFrames.read(in, isVersion2Chunked())
                : null;
        return whole != null ? whole : decodeStepwise(in);
    }

    /** Shows the message that begins there, if it is short and whole, and consumes nothing. Only between messages. */
    public @Nullable ShortFrames peek(ByteBuf in, int start) {
        return state == State.START && shortFrames != null && shortFrames.locate(in, start, isVersion2Chunked())
                ? shortFrames
                : null;
    }

    private boolean isVersion2Chunked() {
        return verifier.hash() != null || version2 == Version2.CHUNKED;
    }

    private @Nullable Frame decodeStepwise(ByteBuf in) throws FrameException {
        if (state == State.FAILED) {
            throw new FrameException("input after an earlier failure");
        }
        if (unhashedFrom >= 0) {
            unhashedFrom = in.readerIndex();
        }
        while (in.isReadable()) {
            step(in);
            if (state == State.COMPLETE) {
                return finish();
            }
        }
        hashWhatWasRead(in);
        return null;
    }

    private void step(ByteBuf in) throws FrameException {
        switch (state) {
            case START -> readStart(in);
            case MAGIC -> readMagic(in);
            case HEADER -> readHeader(in);
            case SIGNED_HEADER -> beginRecords(in, in.readUnsignedByte());
            case CHUNK_SIZE -> readChunkSize(in);
            case FLAT_OR_EMPTY -> readFlatOrEmpty(in);
            case FLAT_SIZE -> readFlatSize(in);
            case DATA -> readData(in);
            case MARK -> readMark(in);
            case TAG -> readTag(in);
            case COMPLETE, FAILED -> throw new IllegalStateException(state.name());
        }
    }

    private void readStart(ByteBuf in) throws FrameException {
        int first = in.getUnsignedByte(in.readerIndex());
        if (first == Marks.NOOP) {
            in.skipBytes(1);
        } else if (first == Marks.MAGIC >>> 24) {
            state = State.MAGIC;
        } else {
            throw fail("not a shardcache message: it starts with 0x%02x", first);
        }
    }

    private void readMagic(ByteBuf in) throws FrameException {
        if (!readField(in, Integer.BYTES)) {
            return;
        }
        if ((field & ~0xff) != Marks.MAGIC) {
            throw fail("not a shardcache message: it starts with 0x%08x", field);
        }
        dialect = switch ((int) field & 0xff) {
            case 1 -> Dialect.V1;
            case 2 -> Dialect.V2;
            case 3 -> Dialect.NATIVE;
            default -> throw fail("unknown protocol version %d", field & 0xff);
        };
        state = State.HEADER;
    }

    private void readHeader(ByteBuf in) throws FrameException {
        int next = in.readUnsignedByte();
        boolean signed = next == Marks.SIMPLE_SIGNING || next == Marks.CHUNKED_SIGNING;
        if (!verifier.begin(signed)) {
            throw signed
                    ? fail("a signed message, but no secret is set")
                    : fail("an unsigned message, but a secret is set");
        }
        if (!signed) {
            if (dialect == Dialect.V2 && version2 == Version2.FLAT) {
                dialect = Dialect.FLAT;
            }
            detectingFlat = dialect == Dialect.V2 && version2 == Version2.DETECT;
            beginRecords(in, next);
        } else {
            signing = next == Marks.SIMPLE_SIGNING ? Signing.SIMPLE : Signing.CHUNKED;

            unhashedFrom = in.readerIndex();
            state = State.SIGNED_HEADER;
        }
    }

    private void beginRecords(ByteBuf in, int header) {
        this.header = header;
        endSpan(in, beginRecord());
    }

    private State beginRecord() {
        recordBytesLeft = isTapped() ? Long.MAX_VALUE : rules.maxRecordBytes(dialect, header, recordCount);
        return dialect == Dialect.FLAT ? State.FLAT_SIZE : State.CHUNK_SIZE;
    }

    private void readChunkSize(ByteBuf in) throws FrameException {
        if (!readField(in, Short.BYTES)) {
            return;
        }
        if (detectingFlat) {
            detectingFlat = false;
            if (field == 0) {
                state = State.FLAT_OR_EMPTY;
                return;
            }
            version2 = Version2.CHUNKED;
        }
        beginData();
    }

    /** After two zero bytes: the top half of a flat length, or an empty chunked record? */
    private void readFlatOrEmpty(ByteBuf in) {
        if (rules.takesArguments(header) || !looksLikeEndOfChunkedRecord(in)) {
            version2 = Version2.FLAT;
            dialect = Dialect.FLAT;
            fieldBytes = Short.BYTES;
            state = State.FLAT_SIZE;
        } else {
            version2 = Version2.CHUNKED;
            state = State.MARK;
        }
    }

    private static boolean looksLikeEndOfChunkedRecord(ByteBuf in) {
        int mark = in.getUnsignedByte(in.readerIndex());
        if (mark != Marks.END_OF_MESSAGE || in.readableBytes() == 1) {
            return mark == Marks.END_OF_MESSAGE || mark == Marks.NEXT_RECORD;
        }
        int after = in.getUnsignedByte(in.readerIndex() + 1);
        return after == Marks.NOOP || after == Marks.MAGIC >>> 24;
    }

    private void readFlatSize(ByteBuf in) throws FrameException {
        if (readField(in, Integer.BYTES)) {
            beginData();
        }
    }

    private void beginData() throws FrameException {
        if (field > recordBytesLeft) {
            throw fail(
                    "record %d of message 0x%02x is past its limit of %d bytes",
                    recordCount + 1, header, rules.maxRecordBytes(dialect, header, recordCount));
        }
        recordBytesLeft -= field;
        dataLeft = field;
        state = field == 0 ? State.MARK : State.DATA;
    }

    private void readData(ByteBuf in) {
        int count = (int) Math.min(dataLeft, in.readableBytes());
        record.append(in, count);
        dataLeft -= count;
        if (signing == Signing.NONE) {
            feedTap();
        }
        if (dataLeft == 0) {
            endSpan(in, dialect == Dialect.FLAT ? State.MARK : State.CHUNK_SIZE);
        }
    }

    private void readMark(ByteBuf in) throws FrameException {
        int mark = in.readUnsignedByte();
        if (mark == Marks.END_OF_MESSAGE) {
            keepRecord(1);
            if (signing == Signing.NONE) {
                state = State.COMPLETE;
            } else {
                expectTag(in, State.COMPLETE);
            }
        } else if (mark != Marks.NEXT_RECORD) {
            throw fail("byte 0x%02x where a record separator or the end of the message belongs", mark);
        } else if (recordCount + 1 == MAX_RECORDS) {
            throw fail("more than %d records in a message", MAX_RECORDS);
        } else {
            keepRecord(2);
            endSpan(in, beginRecord());
        }
    }

    /** Each record says whether another follows, so the array always ends up exactly full. */
    private void keepRecord(int slotsNeeded) {
        if (recordCount == 0) {
            records = new byte[slotsNeeded][];
        } else if (records.length < recordCount + slotsNeeded) {
            records = Arrays.copyOf(records, recordCount + slotsNeeded);
        }
        finishedRecordBytes += record.size();
        records[recordCount++] = record.take();
    }

    private void endSpan(ByteBuf in, State next) {
        if (signing == Signing.CHUNKED) {
            expectTag(in, next);
        } else {
            state = next;
        }
    }

    private void expectTag(ByteBuf in, State next) {
        hashWhatWasRead(in);
        unhashedFrom = -1;
        afterTag = next;
        state = State.TAG;
    }

    private void readTag(ByteBuf in) throws FrameException {
        if (!readField(in, Marks.TAG_BYTES)) {
            return;
        }
        if (!verifier.matches(Long.reverseBytes(field))) {
            throw fail("a wrong signature");
        }
        state = afterTag;
        if (state != State.COMPLETE) {
            unhashedFrom = in.readerIndex();
            feedTap();
        }
    }

    private void hashWhatWasRead(ByteBuf in) {
        if (unhashedFrom >= 0) {
            verifier.update(in, unhashedFrom, in.readerIndex());
        }
    }

    private boolean isTapped() {
        return tap != null && signing != Signing.SIMPLE && tap.wants(header, recordCount, records);
    }

    private void feedTap() {
        if (tap != null && record.size() > 0 && isTapped()) {
            tap.accept(record.take());
        }
    }

    /** Reads a big-endian number into {@link #field}; false if more input is needed. */
    private boolean readField(ByteBuf in, int bytes) {
        if (fieldBytes == 0) {
            if (in.readableBytes() >= bytes) {
                field = bytes == Short.BYTES
                        ? in.readUnsignedShort()
                        : bytes == Integer.BYTES ? in.readUnsignedInt() : in.readLong();
                return true;
            }
            field = 0;
        }
        while (in.isReadable()) {
            field = field << 8 | in.readUnsignedByte();
            if (++fieldBytes == bytes) {
                fieldBytes = 0;
                return true;
            }
        }
        return false;
    }

    private Frame finish() {
        Frame frame = new Frame(dialect, signing, header, records);
        if (shortFrames == null) {
            shortFrames = new ShortFrames(rules, verifier.hash());
        }
        forgetMessage();
        state = State.START;
        return frame;
    }

    private void forgetMessage() {
        records = NO_RECORDS;
        recordCount = 0;
        finishedRecordBytes = 0;
    }

    @FormatMethod
    private FrameException fail(String format, Object... arguments) {
        abandon();
        return new FrameException(String.format(Locale.ROOT, format, arguments));
    }
}
