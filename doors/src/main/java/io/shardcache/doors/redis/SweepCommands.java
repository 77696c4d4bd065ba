package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.ALONE;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import io.shardcache.doors.connection.SweepCall;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SweepCursor;
import io.shardcache.protocol.text.Decimals;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** The commands that go through all keys of the cluster. */
final class SweepCommands {
    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("keys", 2, ALONE, SweepCommands::keys),
            new RedisCommand("scan", -2, ALONE, SweepCommands::scan),
            new RedisCommand("dbsize", 1, ALONE, SweepCommands::count),
            new RedisCommand("flushdb", -1, ALONE, call -> flush(call, List.of(call.keyspace))),
            new RedisCommand(
                    "flushall",
                    -1,
                    ALONE,
                    call -> flush(
                            call,
                            IntStream.range(0, Call.DATABASES)
                                    .mapToObj(Call::keyspaceOf)
                                    .toList())));

    private static final byte[] EVERY_KEY = {'*'};

    /** Also the least, so that a step gets past the keys that a rounded cursor shows again. */
    private static final int DEFAULT_COUNT = 10;

    private interface Wording {
        Resp of(long count, List<byte[]> keys, SweepCursor next);
    }

    private record Receiver(Consumer<Resp> client, Wording wording) implements SweepCall.Receiver {
        @Override
        public void swept(long count, List<byte[]> keys, SweepCursor next) {
            client.accept(wording.of(count, keys, next));
        }

        @Override
        public void failed(Reply.Failure failure) {
            client.accept(Failures.of(failure));
        }
    }

    private SweepCommands() {}

    private static Plan keys(Call call) {
        return toTheEnd(call, Command.Sweep.Action.LIST, pattern(call, 1), (count, keys, next) -> listOf(keys));
    }

    private static Plan count(Call call) {
        return toTheEnd(call, Command.Sweep.Action.COUNT, EVERY_KEY, (count, keys, next) -> Resp.of(count));
    }

    private static Plan toTheEnd(Call call, Command.Sweep.Action action, byte[] pattern, Wording wording) {
        WorkerParts worker = call.session().worker;
        return new Plan.InSteps(client -> SweepCall.toTheEnd(
                worker, Command.Sweep.of(action, call.keyspace, pattern), new Receiver(client, wording)));
    }

    private static Plan flush(Call call, List<Integer> keyspaces) {
        if (call.count() > 2 || (call.count() == 2 && !call.word(1).matches("a?sync"))) {
            throw CommandException.syntax();
        }
        WorkerParts worker = call.session().worker;
        return new Plan.InSteps(
                client -> SweepCall.flush(worker, keyspaces, new Receiver(client, (count, keys, next) -> Resp.OK)));
    }

    private static Plan scan(Call call) {
        WorkerParts worker = call.session().worker;
        Long cursor = Decimals.unsigned(call.text(1));
        if (cursor == null) {
            throw new CommandException("ERR invalid cursor");
        }
        byte[] pattern = EVERY_KEY;
        long limit = DEFAULT_COUNT;
        boolean wantsStrings = true;
        for (int at = 2; at < call.count(); at += 2) {
            switch (at + 1 < call.count() ? call.word(at) : "") {
                case "match" -> pattern = pattern(call, at + 1);
                case "count" -> limit = call.number(at + 1);
                case "type" -> wantsStrings = call.word(at + 1).equals("string");
                default -> throw CommandException.syntax();
            }
            if (limit < 1) {
                throw CommandException.syntax();
            }
        }
        if (!wantsStrings) {
            return Plan.answer(pageOf(List.of(), SweepCursor.START));
        }
        Command.Sweep step = new Command.Sweep(
                Command.Sweep.Action.LIST,
                call.keyspace,
                pattern,
                ScanCursor.decode(cursor, worker.router().ringEpoch()),
                Ints.saturatedCast(Math.max(limit, DEFAULT_COUNT)));
        return new Plan.InSteps(client ->
                SweepCall.oneStep(worker, step, new Receiver(client, (count, keys, next) -> pageOf(keys, next))));
    }

    private static Resp pageOf(List<byte[]> keys, SweepCursor next) {
        return next.shard() >= ScanCursor.MAX_SHARDS
                ? new Resp.Failure("ERR SCAN goes through at most " + ScanCursor.MAX_SHARDS + " shards")
                : Resp.array(Resp.of(Long.toString(ScanCursor.encode(next))), listOf(keys));
    }

    private static Resp listOf(List<byte[]> keys) {
        return new Resp.Array(Lists.transform(keys, Resp::of));
    }

    static byte[] pattern(Call call, int index) {
        if (call.bytes(index).length > Command.Sweep.MAX_PATTERN_BYTES) {
            throw new CommandException("ERR a pattern has at most " + Command.Sweep.MAX_PATTERN_BYTES + " bytes");
        }
        return call.bytes(index);
    }
}
