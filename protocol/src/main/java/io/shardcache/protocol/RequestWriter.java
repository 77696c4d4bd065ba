package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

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
        } else if (command instanceof Command.Dump dump) {
            out.record(Longs.toByteArray(dump.cursor()));
        } else if (command instanceof Command.Purge purge) {
            out.record(purge.key());
        } else if (command instanceof Command.Replica replica) {
            out.record(replica.blob());
        } else if (command instanceof Command.Operate order) {
            out.record(order.argument().getBytes(ISO_8859_1));
        } else if (command instanceof Command.Hello hello) {
            out.byteRecord(hello.fromNode() ? 1 : 0);
        } else if (dialect != Dialect.NATIVE) {
            out.beginRecord(0);
        }
        out.end();
    }

    private static void writeArgumentsAfterKey(FrameWriter out, Command.Keyed command) {
        if (command instanceof Command.Put put) {
            out.record(put.value());
            writeTtls(out, put.ttl() != 0, put.ttl(), put.cacheTtl());
        } else if (command instanceof Command.Restore entry) {
            out.record(entry.value());
            out.record(ByteBuffer.allocate(Command.Restore.FIELD_BYTES)
                    .put((byte) entry.keyspace())
                    .put((byte) (entry.overwrites() ? 1 : 0))
                    .putLong(entry.deadline())
                    .putInt((int) entry.version())
                    .putLong(entry.createdAt())
                    .flip());
        } else if (command instanceof Command.GetRange range) {
            out.intRecord(range.offset());
            out.intRecord(range.length());
        } else if (command instanceof Command.Versioned versioned) {
            out.record(versioned.value());
            out.record(versioned
                    .terms()
                    .write(ByteBuffer.allocate(VersionedTerms.BYTES))
                    .flip());
        } else if (command instanceof Command.IfTag guarded) {
            out.record(Longs.toByteArray(guarded.tag()));
            if (guarded.opcode() == Opcode.SET_IF_TAG) {
                out.record(guarded.value());
                out.intRecord(guarded.ttl());
            }
        } else if (command instanceof Command.Swap swap) {
            out.record(swap.expected());
            out.record(swap.value());
            writeTtls(out, swap.ttl() != Command.Swap.KEEP_TTL, swap.ttl(), swap.cacheTtl());
        } else if (command instanceof Command.Count count && !count.isBare()) {
            out.record(Long.toString(count.amount()).getBytes(US_ASCII));
            out.record(Long.toString(count.initial()).getBytes(US_ASCII));
            writeTtls(out, count.ttl() != 0, count.ttl(), count.cacheTtl());
        }
    }

    private static void writeTtls(FrameWriter out, boolean hasTtl, long ttl, long cacheTtl) {
        if (hasTtl || cacheTtl != 0) {
            out.intRecord(ttl);
        }
        if (cacheTtl != 0) {
            out.intRecord(cacheTtl);
        }
    }
}
