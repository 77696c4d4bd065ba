package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Iterables;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.AppendQueue;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Has several writers append to a segment, with the client's real queue, while one reader follows and another reads old bytes again. Each writer's
 * events must come whole, once and in order, and no byte that was read may change. When the segment's shard goes on without a complete copy, it
 * starts over with another segment.
 */
final class SegmentAudit {
    private static final int WRITERS = 3;

    /** With truncation, this keeps the nodes from evicting. */
    private static final int MAX_UNREAD_BYTES = 60_000;

    private final World world;
    private final Clients clients;
    private final List<Round> rounds = new ArrayList<>();

    SegmentAudit(World world, Clients clients) {
        this.world = world;
        this.clients = clients;
        rounds.add(new Round());
        maintain();
    }

    /** Call this once the cluster is at rest. */
    void finish() {
        world.runUntil(
                "the writers to end", 20 * SECOND, () -> last().writers.stream().allMatch(Writer::isDone));
        Round round = last();
        round.repeat(SegmentCommand.Control.of(Opcode.SEGMENT_SEAL, round.name), reply -> {});
        world.runUntil("the reader to end", 20 * SECOND, () -> round.isOver);
        if (round.hasEnded) {
            round.writers.forEach(writer -> check(
                    writer.eventsRead == writer.ends.size(),
                    "writer " + writer.number + " has stored " + writer.ends.size() + " events, and "
                            + writer.eventsRead + " were read"));
        }
        world.runUntil("all chunks to be collected", 20 * SECOND, () -> {
            rounds.forEach(each ->
                    clients.send(SegmentCommand.Control.of(Opcode.SEGMENT_DELETE, each.name), (reply, era) -> {}));
            world.runFor(200 * MILLISECOND);
            return world.maps.newest().shards().stream().noneMatch(this::hasChunks);
        });
        world.runFor(SECOND);
    }

    private Round last() {
        return Iterables.getLast(rounds);
    }

    private boolean hasChunks(ShardState shard) {
        Store store = world.at(shard.server()).run.memory;
        List<Key> keys = new ArrayList<>();
        for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; ) {
            cursor = store.scan(cursor, entry -> keys.add(entry.key()));
        }
        return keys.stream()
                .anyMatch(key -> key.isChunk()
                        && world.maps.ownerOf(key, world.maps.newest()).equals(shard.label()));
    }

    private void maintain() {
        world.after(200 * MILLISECOND, this::maintain);
        for (Machine machine : world.machines) {
            Machine.Run run = machine.run;
            if (run != null) {
                run.execute(run.router::maintain);
            }
        }
    }

    private static void check(boolean holds, String otherwise) {
        if (!holds) {
            throw new Violation(otherwise);
        }
    }

    private final class Round {
        final byte[] name = ("segment" + rounds.size()).getBytes(UTF_8);
        final List<Writer> writers = IntStream.range(0, WRITERS)
                .mapToObj(number -> new Writer(this, number))
                .toList();
        private final ByteArrayOutputStream read = new ByteArrayOutputStream();
        private Integer era;
        private long id;
        private int parsed;
        private long truncated;
        boolean isOver;
        boolean hasEnded;

        Round() {
            writers.forEach(writer -> world.after(0, writer::setUp));
        }

        void call(SegmentCommand command, Consumer<Reply> answered) {
            clients.call(command, (reply, replyEra) -> {
                boolean isServed = !(reply instanceof Reply.Failure failure
                        && failure.code().isTransient());
                if (!isOver && isServed && era != null && replyEra != era) {
                    isOver = true;
                    if (clients.isRunning()) {
                        rounds.add(new Round());
                    }
                } else if (!isOver) {
                    era = isServed ? Integer.valueOf(replyEra) : era;
                    answered.accept(reply);
                }
            });
        }

        void repeat(SegmentCommand command, Consumer<Reply> answered) {
            call(command, reply -> {
                if (reply instanceof Reply.Failure failure && failure.code().isTransient()) {
                    world.after(50 * MILLISECOND, () -> repeat(command, answered));
                } else {
                    answered.accept(reply);
                }
            });
        }

        void noteId(long shown) {
            check(id == 0 || id == shown, "the segment was created twice");
            if (id == 0) {
                id = shown;
                follow();
                reread();
            }
        }

        boolean hasRoom() {
            return writers.stream().mapToLong(Writer::written).sum() - truncated < MAX_UNREAD_BYTES;
        }

        private void follow() {
            long acknowledged =
                    writers.stream().mapToLong(writer -> writer.acknowledged).sum();
            repeat(new SegmentCommand.Read(name, id, read.size(), world.random.nextInt(200, 20_000), 500), reply -> {
                Reply.Segment part = partIn(reply);
                check(part.length() >= acknowledged, "acknowledged bytes are missing");
                check(!part.isTruncated(), "the follower's bytes were truncated");
                read.writeBytes(bytesOf(part));
                parse();
                check(!part.isAtTail() || parsed == read.size(), "the segment ends in the middle of an event");
                hasEnded = part.isAtEnd();
                isOver = hasEnded;
                if (!isOver) {
                    follow();
                }
            });
        }

        private void reread() {
            int known = read.size();
            long offset = world.random.nextLong(truncated, known + 1);
            repeat(new SegmentCommand.Read(name, id, offset, (int) (known - offset), 0), reply -> {
                Reply.Segment part = partIn(reply);
                byte[] bytes = bytesOf(part);
                check(part.length() >= known && !part.isTruncated(), "bytes that were read are gone");
                check(
                        Arrays.equals(
                                bytes,
                                Arrays.copyOfRange(read.toByteArray(), (int) offset, (int) offset + bytes.length)),
                        "bytes that were read have changed");
                world.after(world.random.nextLong(600 * MILLISECOND), () -> truncate(offset));
            });
        }

        private void truncate(long offset) {
            repeat(new SegmentCommand.Control(Opcode.SEGMENT_TRUNCATE, name, id, offset), reply -> {
                check(
                        partIn(reply).start() == offset,
                        "the segment starts at " + partIn(reply).start() + " and not " + offset);
                truncated = offset;
                reread();
            });
        }

        private void parse() {
            byte[] all = read.toByteArray();
            while (parsed < all.length) {
                check(all[parsed] >= 0 && all[parsed] < WRITERS, "no event begins at " + parsed);
                Writer writer = writers.get(all[parsed]);
                check(
                        writer.eventsRead < writer.ends.size(),
                        "an event of writer " + writer.number + " has come twice");
                byte[] expected = writer.event(writer.eventsRead);
                int count = Math.min(expected.length, all.length - parsed);
                check(
                        Arrays.equals(expected, 0, count, all, parsed, parsed + count),
                        "event " + writer.eventsRead + " of writer " + writer.number + " is not at " + parsed);
                if (count < expected.length) {
                    return;
                }
                parsed += count;
                writer.eventsRead++;
            }
        }

        private static Reply.Segment partIn(Reply reply) {
            check(reply instanceof Reply.Segment, "a segment has answered " + reply);
            return (Reply.Segment) reply;
        }

        private static byte[] bytesOf(Reply.Segment part) {
            byte[] bytes = new byte[part.bytes().remaining()];
            part.bytes().duplicate().get(bytes);
            return bytes;
        }
    }

    /** Now and then it forgets all but its input, as a program does that crashes and is run again. */
    private final class Writer {
        final int number;

        /** Where each of its events ends, among its own bytes. */
        final List<Long> ends = new ArrayList<>();

        int eventsRead;
        long acknowledged;
        private final Round round;
        private AppendQueue queue;

        Writer(Round round, int number) {
            this.round = round;
            this.number = number;
        }

        long written() {
            return ends.isEmpty() ? 0 : Iterables.getLast(ends);
        }

        boolean isDone() {
            return round.isOver || (queue != null && acknowledged == written());
        }

        byte[] event(int index) {
            byte[] event = new byte[(int) (ends.get(index) - (index == 0 ? 0 : ends.get(index - 1)))];
            new SplittableRandom((long) index * WRITERS + number).nextBytes(event);
            event[0] = (byte) number;
            return event;
        }

        void setUp() {
            queue = null;
            round.repeat(
                    new SegmentCommand.Setup(round.name, new UUID(0, number), world.random.nextInt(), false, 0),
                    reply -> {
                        check(reply instanceof Reply.Appended, "a setup was answered with " + reply);
                        Reply.Appended ack = (Reply.Appended) reply;
                        round.noteId(ack.id());
                        check(ack.stored() >= acknowledged, "a setup has forgotten acknowledged bytes");
                        check(
                                ack.stored() == 0 || ends.contains(ack.stored()),
                                "a setup has returned the middle of an event");
                        acknowledged = ack.stored();
                        queue = new AppendQueue(round.name, ack);
                        IntStream.range(ends.indexOf(ack.stored()) + 1, ends.size())
                                .forEach(this::enqueue);
                        write(queue);
                    });
        }

        @SuppressWarnings("ReferenceEquality") // each session has a queue of its own
        private boolean isCurrent(AppendQueue session) {
            return session == queue && !round.isOver;
        }

        private void write(AppendQueue session) {
            if (!isCurrent(session)) {
                return;
            }
            if (clients.isRunning() && world.random.nextInt(40) == 0) {
                setUp();
                return;
            }
            if (clients.isRunning() && round.hasRoom() && written() - acknowledged < 4000) {
                ends.add(written() + world.random.nextInt(1, world.pick(List.of(40, 300, 300, 3000, 3000, 18_000))));
                enqueue(ends.size() - 1);
            }
            pump(session);
            world.after(world.random.nextLong(400 * MILLISECOND), () -> write(session));
        }

        private void enqueue(int index) {
            byte[] event = event(index);
            for (int done = 0, size; done < event.length; done += size) {
                size = Math.min(
                        event.length - done,
                        world.random.nextInt(SegmentCommand.Append.MIN_PART_BYTES, 1000 + event.length / 2));
                queue.add(Arrays.copyOfRange(event, done, done + size), done + size == event.length);
            }
        }

        private void pump(AppendQueue session) {
            for (SegmentCommand.Append next; isCurrent(session) && (next = session.next(4)) != null; ) {
                SegmentCommand.Append block = next;
                round.call(block, reply -> onReply(session, block, reply));
            }
        }

        private void onReply(AppendQueue session, SegmentCommand.Append block, Reply reply) {
            boolean goesOn = session.onReply(block, reply);
            if (!isCurrent(session)) {
                return;
            }
            acknowledged = session.stored();
            Reply.Failure failure = session.failure();
            if (failure != null) {
                // A setup of its own that had timed out may arrive after a later one.
                check(
                        failure.code() == ErrorCode.FENCED || failure.code() == ErrorCode.FULL,
                        "a writer has failed: " + failure);
                setUp();
            } else {
                world.after(goesOn ? 0 : 20 * MILLISECOND, () -> pump(session));
            }
        }
    }
}
