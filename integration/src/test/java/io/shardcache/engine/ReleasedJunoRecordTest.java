package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.engine.VersionedValue.Applied;
import io.shardcache.protocol.Opcode;
import io.shardcache.testing.Golden;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A Juno record as a released node stores it. It holds opcodes, so those are part of the stored format too. */
class ReleasedJunoRecordTest {
    @ParameterizedTest
    @CsvSource({"juno-record, false, payload", "juno-record.destroyed, true, ''"})
    void aRecordIsWrittenAndReadAsReleased(String name, boolean isDestroyed, String text) {
        ByteBuffer payload = ByteBuffer.wrap(text.getBytes(UTF_8));
        List<Applied> writes = List.of(
                new Applied(new UUID(5, 50), Opcode.VERSIONED_SET.code(), 0xFFFF_FFF5L, 1_800_000_005),
                new Applied(new UUID(4, 40), Opcode.VERSIONED_DESTROY.code(), 4, 1_800_000_004),
                new Applied(new UUID(3, 30), Opcode.VERSIONED_EXTEND.code(), 3, 1_800_000_003),
                new Applied(new UUID(2, 20), Opcode.VERSIONED_UPDATE.code(), 2, 1_800_000_002),
                new Applied(new UUID(1, 10), Opcode.VERSIONED_CREATE.code(), 1, 1_800_000_001));
        Golden.assertMatches(
                name, new VersionedValue(isDestroyed, new UUID(7, 8), 1_800_000_005_500L, writes, payload).toBytes());

        VersionedValue read = VersionedValue.read(ByteBuffer.wrap(Golden.bytes(name)));
        assertThat(read)
                .returns(isDestroyed, VersionedValue::isDestroyed)
                .returns(new UUID(7, 8), VersionedValue::originator)
                .returns(1_800_000_005_500L, VersionedValue::modifiedAtMillis)
                .returns(writes, VersionedValue::writes)
                .returns(payload, VersionedValue::payload);
        assertThat(read.find(new UUID(2, 20), Opcode.VERSIONED_UPDATE))
                .returns(2L, Applied::version)
                .returns(1_800_000_002L, Applied::atSecond);
    }
}
