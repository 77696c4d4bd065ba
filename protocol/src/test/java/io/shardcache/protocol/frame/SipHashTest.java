package io.shardcache.protocol.frame;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.hash.Hashing;
import io.netty.buffer.Unpooled;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class SipHashTest {
    @Property(seed = "1", tries = 300)
    void theFirstTagIsStandardSipHashHoweverTheInputIsCut(@ForAll byte[] data, @ForAll int cutSeed) {
        int cut = Math.floorMod(cutSeed, data.length + 1);
        SipHash hash = new SipHash(Frames.SECRET);
        hash.update(Unpooled.wrappedBuffer(data), 0, cut);
        hash.update(Unpooled.wrappedBuffer(data), cut, data.length);

        assertThat(hash.tag())
                .isEqualTo(Hashing.sipHash24(Frames.SECRET.low, Frames.SECRET.high)
                        .hashBytes(data)
                        .asLong());
    }

    @Test
    void aSecretIsCutToSixteenBytesAndNeverShown() {
        Secret whole = Secret.of("0123456789abcdef-and-more");
        Secret cut = Secret.of("0123456789abcdef");

        assertThat(List.of(whole.low, whole.high)).containsExactly(cut.low, cut.high);
        assertThat(whole.toString()).doesNotContain("0123");
        assertThat(Secret.of("")).isNull();
    }
}
