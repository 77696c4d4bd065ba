package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.collect.Lists;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Signing;
import java.nio.ByteBuffer;
import java.util.function.IntSupplier;
import java.util.function.ToIntFunction;

/** Gives one connection's replies the shape that each request's dialect expects. */
public final class ReplyWriter {

    private final FrameWriter out;
    private final IntSupplier epoch;
    private final ByteBuffer head = ByteBuffer.allocate(NativeReplies.MAX_HEAD_BYTES);

    /** Native replies carry the {@code epoch} of the node's cluster map. */
    public ReplyWriter(FrameWriter out, IntSupplier epoch) {
        this.out = out;
        this.epoch = epoch;
    }

    /**
     * Writes the reply to a command.
     *
     * @return false, with nothing written, if a read failed and the dialect cannot say so: the connection must close
     */
    public boolean write(Dialect dialect, Signing signing, Command command, Reply reply) {
        Opcode opcode = command.opcode();
        if (reply instanceof Reply.Failure
                && opcode.readsValue()
                && (dialect == Dialect.V1 || (dialect == Dialect.V2 && opcode == Opcode.GET_OFFSET))) {
            return false;
        }
        out.begin(dialect, signing, reply instanceof Reply.Blob ? ReplyCodes.headerFor(command) : ReplyCodes.RESPONSE);
        if (dialect == Dialect.NATIVE) {
            writeNative(opcode, reply);
        } else if (opcode.readsValue()) {
            writeStockRead(dialect, opcode == Opcode.GET_OFFSET, reply);
        } else {
            writeStock(command, reply);
        }
        out.end();
        return true;
    }

    /** As {@link #write}, for a GET that has found its value. */
    public void writeValue(Dialect dialect, Signing signing, ByteBuffer value, long version, long ttlMillis) {
        out.begin(dialect, signing, ReplyCodes.RESPONSE);
        if (dialect == Dialect.NATIVE) {
            out.record(NativeReplies.writeValueHead(head.clear(), epoch.getAsInt(), version, ttlMillis)
                    .flip());
        } else if (dialect == Dialect.V2) {
            out.intRecord(value.remaining());
        }
        out.record(value);
        if (dialect == Dialect.FLAT || dialect == Dialect.V2) {
            out.byteRecord(ReplyCodes.STOCK_OK);
        }
        out.end();
    }

    /** Writes a failure that belongs to no command. Stock dialects get one ERR record. */
    public void refuse(Dialect dialect, Signing signing, Reply.Failure failure) {
        write(dialect, signing, new Command.Plain(Opcode.CHECK), failure);
    }

    /** Starts the answer to GET_INDEX. Only the flat dialect needs {@code size}. */
    public void beginIndex(Dialect dialect, Signing signing, long size) {
        out.begin(dialect, signing, ReplyCodes.INDEX_RESPONSE);
        out.beginRecord(size);
        out.suspend();
    }

    public void appendIndex(byte[] piece) {
        out.append(ByteBuffer.wrap(piece));
        out.suspend();
    }

    public void endIndex() {
        out.end();
    }

    private void writeStockRead(Dialect dialect, boolean isRange, Reply reply) {
        Reply.Value value = reply instanceof Reply.Value found ? found : null;
        ByteBuffer bytes = value == null ? head.clear().flip() : value.bytes();
        if (dialect == Dialect.V2) {
            out.intRecord(bytes.remaining());
        }
        out.record(bytes);
        if (isRange && dialect != Dialect.V1) {
            out.intRecord(value == null ? 0 : value.bytesLeft());
        }
        if (dialect == Dialect.FLAT || (dialect == Dialect.V2 && !isRange)) {
            out.byteRecord(stockCode(reply));
        }
    }

    private void writeStock(Command command, Reply reply) {
        if (reply instanceof Reply.Status status) {
            out.byteRecord(status.stockCode);
        } else if (reply instanceof Reply.Counter counter && !BasicCommands.isBareCount(command)) {
            out.record(Long.toString(counter.value()).getBytes(US_ASCII));
        } else if (reply instanceof Reply.Blob blob) {
            out.record(blob.bytes());
        } else if (reply instanceof Reply.Many many) {
            writeMany(command.opcode(), many, ReplyWriter::stockCode);
        } else {
            out.byteRecord(stockCode(reply));
        }
    }

    private void writeNative(Opcode opcode, Reply reply) {
        int code =
                opcode == Opcode.BATCH && reply instanceof Reply.Many ? ReplyCodes.STEPS : NativeReplies.codeOf(reply);
        out.record(NativeReplies.writeHead(head.clear(), code, epoch.getAsInt(), reply)
                .flip());
        ByteBuffer body = NativeReplies.bodyOf(reply);
        if (body != null) {
            out.record(body);
        } else if (code == ReplyCodes.STEPS) {
            ItemArray.write(out, NativeReplies.itemsOf((Reply.Many) reply));
        } else if (reply instanceof Reply.Many many) {
            writeMany(opcode, many, NativeReplies::codeOf);
        } else if (reply instanceof Reply.Changes changes) {
            ItemArray.write(out, Lists.transform(changes.keys(), ByteBuffer::wrap));
        } else if (reply instanceof Reply.Page page) {
            ItemArray.write(out, Lists.transform(page.keys(), ByteBuffer::wrap));
        }
    }

    private void writeMany(Opcode opcode, Reply.Many many, ToIntFunction<Reply> code) {
        if (opcode == Opcode.GET_MULTI) {
            ByteBuffer none = ByteBuffer.allocate(0);
            ItemArray.write(
                    out, Lists.transform(many.parts(), part -> part instanceof Reply.Value hit ? hit.bytes() : none));
        }
        ItemArray.write(
                out, Lists.transform(many.parts(), part -> ByteBuffer.wrap(new byte[] {(byte) code.applyAsInt(part)})));
    }

    private static int stockCode(Reply reply) {
        if (reply instanceof Reply.Status status) {
            return status.stockCode;
        }
        return reply instanceof Reply.Value || reply instanceof Reply.Counter
                ? ReplyCodes.STOCK_OK
                : ReplyCodes.STOCK_ERR;
    }
}
