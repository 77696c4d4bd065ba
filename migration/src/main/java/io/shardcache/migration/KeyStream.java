package io.shardcache.migration;

import io.shardcache.cluster.map.Migration;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Records;
import io.shardcache.replica.stream.Window;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The source's end of the stream to one target: the entries that a scan finds, and every change from before that scan on.
 * It goes on from its position after a cut link. If it is given up, another starts from nothing.
 */
final class KeyStream {
    private static final int MAX_HALVINGS = 6;

    final Block.Route route;
    final Address target;

    private final MigrationContext context;
    private final long limitBytes;
    private final Runnable onAck;
    private final Backlog log = new Backlog();
    private final Window window = new Window();
    private volatile boolean isRecording;

    private boolean isAsking;
    private boolean hasEnded;
    private long targetRestsUntil;
    private volatile long committed = -1;
    private volatile long uncommittedLimit = Long.MAX_VALUE;
    private long requests;
    private long newestRequestTaken = -1;
    private long heardAt;
    private long progressAt;
    private long sliceEnd;
    private volatile long flushedTo;
    private long scanEnd = Long.MAX_VALUE;
    private long keysCopied;
    private long bytesCopied;

    KeyStream(MigrationContext context, Block.Route route, Address target, long limitBytes, Runnable onAck) {
        this.context = context;
        this.route = route;
        this.target = target;
        this.limitBytes = limitBytes;
        this.onAck = onAck;
        progressAt = context.now();
        heardAt = context.now();
        keepAlive();
    }

    /** Any thread may call this, under the key's lock. A null entry is a removal. */
    void record(Key key, @Nullable Entry entry) {
        if (isRecording && entry != null) {
            Records.put(log, key, entry, false);
        } else if (isRecording) {
            Records.remove(log, key);
        }
    }

    /** Whether writers must wait. Any thread may ask. */
    boolean isFull() {
        return unacknowledged() >= limitBytes || log.end() - committed > uncommittedLimit;
    }

    /** Whether enough waits to be worth sending at once. Any thread may ask. */
    boolean hasAWholeBlock() {
        return log.end() - flushedTo >= Math.min(Window.BLOCK_BYTES, limitBytes / 4);
    }

    /** After the copy, caps the bytes that the target has not committed. Each setback lowers the cap. */
    void limitLag(Migration migration) {
        uncommittedLimit = isCopied() && !migration.terms().isHeld()
                ? (2L * Window.BYTES) >> Math.min(migration.setbacks(), MAX_HALVINGS)
                : Long.MAX_VALUE;
    }

    /** Any thread may ask. */
    long unacknowledged() {
        return log.end() - window.acknowledged();
    }

    /** Whether the target has accepted this stream. */
    boolean isOpen() {
        return newestRequestTaken >= 0;
    }

    boolean awaitsScan() {
        return !isRecording;
    }

    void beginScan() {
        isRecording = true;
    }

    /** The scan gets its turn even while writers keep the stream long. */
    boolean hasRoomForScan() {
        return unacknowledged() < Math.min(Window.BYTES, limitBytes / 2) || window.acknowledged() >= sliceEnd;
    }

    /** Returns the entry's size. */
    long copy(Key key, Entry entry) {
        long bytes = (long) key.bytes().length + entry.value().remaining();
        keysCopied++;
        bytesCopied += bytes;
        sliceEnd = Records.put(log, key, entry, true);
        return bytes;
    }

    void endScan() {
        scanEnd = log.end();
    }

    boolean isScanned() {
        return scanEnd != Long.MAX_VALUE;
    }

    /** Whether the target has all that the scan found. */
    boolean isCopied() {
        return window.acknowledged() >= scanEnd;
    }

    /** Becomes true when all the target's copies have what the stream holds now, and the target has said so from now on. */
    BooleanSupplier drain() {
        long position = log.end();
        long firstRequest = requests;
        flush();
        keepAlive();
        return () -> committed >= position && newestRequestTaken >= firstRequest;
    }

    long silentNanos() {
        return context.now() - heardAt;
    }

    long targetsRestNanos() {
        return Math.max(0, targetRestsUntil - context.now());
    }

    long stalledNanos() {
        return context.now() - progressAt;
    }

    Progress progress() {
        return new Progress(0, keysCopied, 0, bytesCopied, "");
    }

    void end() {
        hasEnded = true;
        isRecording = false;
    }

    void flush() {
        flushedTo = log.end();
        window.fill(log, flushedTo, this::carry);
    }

    void keepAlive() {
        if (!isAsking && !hasEnded) {
            isAsking = true;
            send(0, new byte[0], isTaking -> {
                isAsking = false;
                if (isTaking) {
                    window.resume();
                }
            });
        }
    }

    private void carry(long position, byte[] bytes, Window.Ending ending) {
        send(position, bytes, ending::ended);
    }

    private void send(long position, byte[] bytes, Consumer<Boolean> ended) {
        long number = requests++;
        context.ask(
                target,
                new Block(route, position, bytes, context.replica().stamps().latest()).toBytes(),
                BlockAck::read,
                ack -> {
                    if (!hasEnded) {
                        if (ack != null && ack.isFromTarget()) {
                            take(ack, number);
                        }
                        ended.accept(ack != null && ack.isTaking());
                        // Otherwise each answer would send the few changes that have come meanwhile, and be answered
                        // again.
                        window.fill(log, flushedTo, this::carry);
                        onAck.run();
                    }
                });
    }

    private void take(BlockAck ack, long number) {
        heardAt = context.now();
        if (ack.isTaking()) {
            newestRequestTaken = Math.max(newestRequestTaken, number);
        }

        targetRestsUntil =
                context.now() + Math.min(ack.restNanos(), context.options().timeoutNanos());
        committed = Math.max(committed, ack.committed());
        if (window.acknowledge(ack.received()) || unacknowledged() == 0) {
            progressAt = context.now();
        }
        log.forgetBefore(window.acknowledged());
    }
}
