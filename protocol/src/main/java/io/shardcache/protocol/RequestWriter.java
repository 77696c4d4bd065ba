package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.ImmutableMap;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Signing;
import java.nio.ByteBuffer;
import java.util.Objects;

/** Writes a command as a request. Optional arguments that change nothing are left out, as stock clients do. */
public final class RequestWriter {
    private RequestWriter() {}

    /** Only the native dialect carries the envelope. */
    public static void write(FrameWriter out, Dialect dialect, Signing signing, Envelope envelope, Command command) {
        out.begin(dialect, signing, command.opcode().header);
        if (dialect == Dialect.NATIVE) {
            envelope.write(out);
        }
        if (command instanceof Command.Keyed keyed) {
            out.record(keyed.key());
            writeArgumentsAfterKey(out, keyed);
        } else if (command instanceof Command.Multi multi) {
            ItemArray.write(out, multi.keys().stream().map(ByteBuffer::wrap).toList());
            if (multi.opcode() == Opcode.SET_MULTI) {
                ItemArray.write(
                        out, multi.values().stream().map(ByteBuffer::wrap).toList());
            }
        } else if (command instanceof Command.Tune tune) {
            if (tune.value() >>> Integer.SIZE == 0) {
                out.intRecord(tune.value());
            } else {
                out.record(Longs.toByteArray(tune.value()));
            }
        } else if (command instanceof Command.BeginMigration begin) {
            out.record(begin.nodes().toString().getBytes(UTF_8));
        } else if (command instanceof Command.Migrate migrate) {
            out.record(StatsText.format(ImmutableMap.of(
                    "step",
                    migrate.step().name(),
                    "hold",
                    Boolean.toString(migrate.holds()),
                    "evict",
                    Boolean.toString(migrate.mayEvict()),
                    "rate",
                    Long.toString(migrate.bytesPerSecond()))));
            out.record(Objects.toString(migrate.to(), "").getBytes(UTF_8));
            out.record(Objects.toString(migrate.from(), "").getBytes(UTF_8));
        } else if (command instanceof Command.Watch watch) {
            OperationCodec.write(out, watch);
        } else if (command instanceof Command.Sweep sweep) {
            OperationCodec.write(out, sweep);
        } else if (command instanceof Command.Dump dump) {
            out.record(Longs.toByteArray(dump.cursor()));
        } else if (command instanceof Command.Purge purge) {
            out.record(purge.key());
            if (purge.keyspace() != 0) {
                out.byteRecord(purge.keyspace());
            }
        } else if (command instanceof Command.Replica replica) {
            out.record(replica.blob());
        } else if (command instanceof Command.AdminOrder order) {
            out.record(order.argument().getBytes(ISO_8859_1));
        } else if (command instanceof Command.Hello hello) {
            out.byteRecord(hello.fromNode() ? 1 : 0);
        } else if (dialect != Dialect.NATIVE) {
            out.beginRecord(0);
        }
        out.end();
    }

    private static void writeArgumentsAfterKey(FrameWriter out, Command.Keyed command) {
        if (command instanceof Operation operation) {
            writeOperation(out, operation);
        } else if (command instanceof Command.Batch batch) {
            OperationCodec.write(out, batch);
        } else if (command instanceof SegmentCommand onSegment) {
            SegmentCodec.write(out, onSegment);
        } else if (command instanceof Command.Restore entry) {
            out.record(entry.value());
            out.record(ByteBuffer.allocate(Command.Restore.FIELD_BYTES)
                    .put((byte) entry.keyspace())
                    .put((byte) (entry.overwrites() ? 1 : 0))
                    .putLong(entry.deadline())
                    .putInt((int) entry.version())
                    .putLong(entry.createdAt())
                    .flip());
        } else if (command instanceof Command.Versioned versioned) {
            out.record(versioned.value());
            out.record(versioned
                    .terms()
                    .write(ByteBuffer.allocate(VersionedTerms.BYTES))
                    .flip());
        }
    }

    private static void writeOperation(FrameWriter out, Operation operation) {
        Change change = operation.change();
        switch (operation.opcode()) {
            case SET, ADD -> {
                out.record(change.value());
                writeTtls(out, operation.expiry(), 0);
            }
            case GET_OFFSET, GET_TAGGED -> {
                out.intRecord(operation.returns().offset());
                out.intRecord(operation.returns().length());
            }
            case SET_IF_TAG -> {
                out.record(Longs.toByteArray(operation.condition().number()));
                out.record(change.value());
                out.intRecord(BasicCommands.ttlOf(operation.expiry()));
            }
            case DELETE_IF_TAG ->
                out.record(Longs.toByteArray(operation.condition().number()));
            case CAS -> {
                out.record(operation.condition().value());
                out.record(change.value());
                writeTtls(out, operation.expiry(), BasicCommands.KEEP_TTL);
            }
            case INCREMENT, DECREMENT -> {
                if (!BasicCommands.isBareCount(operation)) {
                    out.record(Long.toString(change.amount()).getBytes(US_ASCII));
                    out.record(Long.toString(change.initial()).getBytes(US_ASCII));
                    writeTtls(out, operation.expiry(), 0);
                }
            }
            case OPERATE -> OperationCodec.write(out, operation);
            default -> {}
        }
    }

    private static void writeTtls(FrameWriter out, Expiry expiry, long ttlIfAbsent) {
        long ttl = BasicCommands.ttlOf(expiry);
        long cacheTtl = MILLISECONDS.toSeconds(expiry.cacheMillis());
        if (ttl != ttlIfAbsent || cacheTtl != 0) {
            out.intRecord(ttl);
        }
        if (cacheTtl != 0) {
            out.intRecord(cacheTtl);
        }
    }
}
