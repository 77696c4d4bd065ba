package io.shardcache.protocol;

import static io.shardcache.protocol.frame.Frames.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.shardcache.protocol.Command.Migrate;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.Frames;
import io.shardcache.protocol.frame.Frames.Mode;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.NodeList;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Native requests as a released node or client sends them. The fields differ, so that no two can change places. */
class ReleasedRequestsTest {
    private static final Mode UNSIGNED = new Mode(Dialect.NATIVE, Signing.NONE);
    private static final Envelope ENVELOPE = new Envelope(1, 9, 1000);
    private static final byte[] KEY = bytes("key");
    private static final byte[] VALUE = bytes("value");
    private static final List<byte[]> KEYS = List.of(KEY, bytes("other"));
    private static final NodeList FROM = NodeList.parse("a:one:1;[::1]:2");
    private static final NodeList TO = NodeList.parse("a:one:1,b:three:3");
    private static final long TAG = 0x8102030405060708L;
    private static final VersionedTerms TERMS =
            new VersionedTerms(new UUID(1, 2), 3, 4, 5, 0xFFFF_FFF6L, new UUID(7, 8));
    private static final Command SET = BasicCommands.put(Opcode.SET, KEY, VALUE, 60, 5);

    private static List<Arguments> requests() {
        return List.of(
                arguments("get", BasicCommands.onKey(Opcode.GET, KEY)),
                arguments("set", SET),
                arguments("set.forever", BasicCommands.put(Opcode.SET, KEY, VALUE, 0, 0)),
                arguments("delete", BasicCommands.onKey(Opcode.DELETE, KEY)),
                arguments("evict", BasicCommands.onKey(Opcode.EVICT, KEY)),
                arguments("get-async", BasicCommands.onKey(Opcode.GET_ASYNC, KEY)),
                arguments("get-offset", BasicCommands.range(Opcode.GET_OFFSET, KEY, 2, 3)),
                arguments("add", BasicCommands.put(Opcode.ADD, KEY, VALUE, 60, 0)),
                arguments("exists", BasicCommands.onKey(Opcode.EXISTS, KEY)),
                arguments("touch", BasicCommands.onKey(Opcode.TOUCH, KEY)),
                arguments("cas", BasicCommands.swap(KEY, bytes("old"), VALUE, 60, 5)),
                arguments("cas.keep-ttl", BasicCommands.swap(KEY, bytes("old"), VALUE, BasicCommands.KEEP_TTL, 0)),
                arguments("get-multi", new Command.Multi(Opcode.GET_MULTI, KEYS, List.of())),
                arguments("set-multi", new Command.Multi(Opcode.SET_MULTI, KEYS, List.of(VALUE, new byte[0]))),
                arguments("delete-multi", new Command.Multi(Opcode.DELETE_MULTI, KEYS, List.of())),
                arguments("evict-multi", new Command.Multi(Opcode.EVICT_MULTI, KEYS, List.of())),
                arguments("increment", BasicCommands.count(Opcode.INCREMENT, KEY, 2, -3, 60, 5, false)),
                arguments("increment.bare", BasicCommands.count(Opcode.INCREMENT, KEY, 1, 0, 0, 0, true)),
                arguments("decrement", BasicCommands.count(Opcode.DECREMENT, KEY, 2, -3, 0, 0, false)),
                arguments("migration-abort", new Command.Plain(Opcode.MIGRATION_ABORT)),
                arguments("migration-begin", new Command.BeginMigration(TO)),
                arguments("migration-end", new Command.Plain(Opcode.MIGRATION_END)),
                arguments("check", new Command.Plain(Opcode.CHECK)),
                arguments("stats", new Command.Plain(Opcode.STATS)),
                arguments("get-index", new Command.Plain(Opcode.GET_INDEX)),
                arguments("hello.node", new Command.Hello(true)),
                arguments("hello.application", new Command.Hello(false)),
                arguments("get-map", new Command.Plain(Opcode.GET_MAP)),
                arguments("failover", new Command.AdminOrder(Opcode.FAILOVER, "")),
                arguments(
                        "failover.with-loss",
                        new Command.AdminOrder(Opcode.FAILOVER, Command.AdminOrder.ACCEPT_DATA_LOSS)),
                arguments("recover", new Command.AdminOrder(Opcode.RECOVER, "one:1,two:2")),
                arguments("migrate.plan", new Migrate(Migrate.Step.PLAN, TO, null, false, true, 0)),
                arguments("migrate.begin", new Migrate(Migrate.Step.BEGIN, TO, FROM, true, false, 7000)),
                arguments("migrate.pace", new Migrate(Migrate.Step.PACE, null, null, false, false, 8000)),
                arguments("dump", new Command.Dump(0x0102030405060708L)),
                arguments("restore", new Command.Restore(KEY, VALUE, 200, true, 1L << 41, 0xFFFF_FFF6L, 1L << 40)),
                arguments("purge", new Command.Purge(KEY)),
                arguments("get-tagged", BasicCommands.range(Opcode.GET_TAGGED, KEY, 2, 3)),
                arguments("set-if-tag", BasicCommands.ifTag(Opcode.SET_IF_TAG, KEY, TAG, VALUE, 60)),
                arguments("delete-if-tag", BasicCommands.ifTag(Opcode.DELETE_IF_TAG, KEY, TAG, new byte[0], 0)),
                arguments("versioned-get", new Command.Versioned(Opcode.VERSIONED_GET, KEY, VALUE, TERMS)),
                arguments("versioned-extend", new Command.Versioned(Opcode.VERSIONED_EXTEND, KEY, VALUE, TERMS)),
                arguments("versioned-create", new Command.Versioned(Opcode.VERSIONED_CREATE, KEY, VALUE, TERMS)),
                arguments("versioned-update", new Command.Versioned(Opcode.VERSIONED_UPDATE, KEY, VALUE, TERMS)),
                arguments("versioned-set", new Command.Versioned(Opcode.VERSIONED_SET, KEY, VALUE, TERMS)),
                arguments("versioned-destroy", new Command.Versioned(Opcode.VERSIONED_DESTROY, KEY, VALUE, TERMS)),
                arguments("set-cache-size", new Command.Tune(Opcode.SET_CACHE_SIZE, 1 << 20)),
                arguments("set-cache-size.large", new Command.Tune(Opcode.SET_CACHE_SIZE, 1L << 40)),
                arguments("set-num-workers", new Command.Tune(Opcode.SET_NUM_WORKERS, 3)),
                arguments("reset", new Command.Plain(Opcode.RESET)),
                arguments("replica-command", new Command.Replica(Opcode.REPLICA_COMMAND, bytes("blob"))),
                arguments("replica-ping", new Command.Replica(Opcode.REPLICA_PING, bytes("blob"))));
    }

    private static Frame frame(Mode mode, String name) throws FrameException {
        return Frames.decode(mode.decoder(Limits.DEFAULT), Golden.bytes("request." + name))
                .get(0);
    }

    private static <T> T read(String name, Class<T> type) throws Exception {
        return type.cast(RequestReader.read(frame(UNSIGNED, name)));
    }

    private static void assertBothWays(String name, Mode mode, Envelope envelope, Command command) throws Exception {
        Golden.assertMatches(
                "request." + name,
                mode.encode(out -> RequestWriter.write(out, mode.dialect(), mode.signing(), envelope, command)));

        Frame frame = frame(mode, name);
        assertThat(Envelope.of(frame)).isEqualTo(envelope);
        assertThat(RequestReader.read(frame))
                .hasSameClassAs(command)
                .usingRecursiveComparison()
                .isEqualTo(command);
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("requests")
    void aRequestIsWrittenAndReadAsReleased(String name, Command command) throws Exception {
        assertBothWays(name, UNSIGNED, ENVELOPE, command);
    }

    @Test
    void aRequestWithoutAnEnvelopeIsWrittenAndReadAsReleased() throws Exception {
        assertBothWays("set.no-envelope", UNSIGNED, Envelope.NONE, SET);
    }

    @ParameterizedTest
    @EnumSource(names = {"SIMPLE", "CHUNKED"})
    void aSignedRequestIsWrittenAndReadAsReleased(Signing signing) throws Exception {
        assertBothWays("set.signed." + signing, new Mode(Dialect.NATIVE, signing), ENVELOPE, SET);
    }

    /** The other tests build commands by position, and would miss two components that change places everywhere. */
    @Test
    void releasedFieldsKeepTheirMeanings() throws Exception {
        assertThat(Envelope.of(frame(UNSIGNED, "get")))
                .returns(1, Envelope::hops)
                .returns(9, Envelope::epoch)
                .returns(1000, Envelope::maxReplyBytes);
        assertThat(read("set", Operation.class).expiry()).isEqualTo(new Expiry(Expiry.Kind.AFTER, 60_000, 0, 5000));
        assertThat(read("get-offset", Operation.class).returns())
                .returns(2L, Returns::offset)
                .returns(3L, Returns::length);
        assertThat(read("cas", Operation.class))
                .returns(VALUE, swap -> swap.change().value())
                .returns(60_000L, swap -> swap.expiry().millis());
        assertThat(read("increment", Operation.class))
                .returns(2L, count -> count.change().amount())
                .returns(-3L, count -> count.change().initial())
                .returns(60_000L, count -> count.expiry().millis());
        assertThat(read("restore", Command.Restore.class))
                .returns(1L << 41, Command.Restore::deadline)
                .returns(1L << 40, Command.Restore::createdAt);
        assertThat(read("migrate.begin", Migrate.class))
                .returns(TO, Migrate::to)
                .returns(true, Migrate::holds);
        assertThat(read("versioned-set", Command.Versioned.class).keyspace()).isEqualTo(1);
        assertThat(read("versioned-set", Command.Versioned.class).terms())
                .returns(new UUID(1, 2), VersionedTerms::requestId)
                .returns(3L, VersionedTerms::ttl)
                .returns(4L, VersionedTerms::defaultTtl)
                .returns(5L, VersionedTerms::createdAt)
                .returns(0xFFFF_FFF6L, VersionedTerms::version);
    }

    /** One node computes a tag, and another may be the one to compare it. */
    @Test
    void aValueHasItsReleasedTag() {
        Golden.assertMatches(
                "value-tag",
                ByteBuffer.allocate(Long.BYTES)
                        .putLong(ValueTag.of(ByteBuffer.wrap(VALUE)))
                        .array());
    }
}
