package io.shardcache.protocol.frame;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.Limits;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class AcceptedSecretsTest {
    private final FrameDecoder decoder = new FrameDecoder(
            new AcceptedSecrets(List.of(Secret.of("one"), Secret.of("two")), true), Limits.DEFAULT, Version2.DETECT);

    private static ByteBuf message(String secret, Signing signing) {
        ByteBuf out = Unpooled.buffer();
        FrameWriter writer = new FrameWriter(out::ensureWritable, Secret.of(secret));
        writer.begin(Dialect.V1, signing, 1);
        writer.record(new byte[20]);
        writer.end();
        return out;
    }

    @ParameterizedTest
    @CsvSource({"one, SIMPLE", "two, SIMPLE", "one, CHUNKED", "two, CHUNKED", ", NONE"})
    void theFirstMessageDecidesHoweverItIsCut(String secret, Signing signing) throws FrameException {
        ByteBuf first = message(secret, signing);
        while (first.readableBytes() > 1) {
            assertThat(decoder.decode(first.readSlice(1))).isNull();
        }

        assertThat(decoder.decode(first).signing()).isEqualTo(signing);
        assertThat(decoder.secret()).isEqualTo(Secret.of(secret));
        assertThat(decoder.decode(message(secret, signing))).isNotNull();
    }

    /** Or a client could begin with a weak secret and go on with its rights under none, or the other way round. */
    @ParameterizedTest
    @CsvSource({"one, SIMPLE, two, SIMPLE", "two, CHUNKED, one, CHUNKED", "two, SIMPLE, , NONE", ", NONE, one, SIMPLE"})
    void aConnectionCannotChangeItsSecret(String first, Signing firstSigning, String second, Signing secondSigning)
            throws FrameException {
        decoder.decode(message(first, firstSigning));

        assertThatThrownBy(() -> decoder.decode(message(second, secondSigning))).isInstanceOf(FrameException.class);
    }

    @ParameterizedTest
    @EnumSource(names = {"SIMPLE", "CHUNKED"})
    void anyOtherSecretIsRefused(Signing signing) {
        assertThatThrownBy(() -> decoder.decode(message("three", signing))).hasMessageContaining("a wrong signature");
    }
}
