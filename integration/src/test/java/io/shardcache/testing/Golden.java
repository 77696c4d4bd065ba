package io.shardcache.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Properties;

/** Bytes that released code has written, by name. Each module has its own, since modules share no test code. */
public final class Golden {
    private Golden() {}

    public static byte[] bytes(String name) {
        Properties all = new Properties();
        try (Reader file = Files.newBufferedReader(Path.of("src/test/resources/golden.txt"))) {
            all.load(file);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        assertThat(all.stringPropertyNames()).contains(name);
        return HexFormat.of().parseHex(all.getProperty(name));
    }

    public static void assertMatches(String name, byte[] written) {
        assertThat(written)
                .as(name)
                .asHexString()
                .isEqualToIgnoringCase(HexFormat.of().formatHex(bytes(name)));
    }
}
