package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.shardcache.doors.http.HttpSettings;
import io.shardcache.node.settings.SettingsSources;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Takes an input for a path and for a range, which may be refused with a status, and for a key, whose link must lead back to it. */
public final class HttpFuzzer {
    private static final Hidden TARGET = new Hidden("doors.http.Target#of");
    private static final Hidden PATH_OF = new Hidden("doors.http.Target#pathOf");
    private static final Hidden KEY = new Hidden("doors.http.Target#key");
    private static final Hidden RANGE = new Hidden("doors.http.ByteRange#parse");
    private static final HttpSettings SETTINGS = requireNonNull(
            SettingsSources.load(null, Map.of("SHC_HTTP", "127.0.0.1:1", "SHC_HTTP_BASE_PATH", "b"), Map.of())
                    .http());

    private HttpFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, ISO_8859_1);
        RANGE.call(text);
        try {
            TARGET.call(text, SETTINGS);
        } catch (RuntimeException e) {
            checkState(e.getClass().getSimpleName().equals("HttpError"), "%s", e);
        }
        if (input.length > 0) {
            Object linked = requireNonNull(TARGET.call(requireNonNull(PATH_OF.call(input, SETTINGS)), SETTINGS));
            checkState(Arrays.equals((byte[]) KEY.call(linked), input), "the link leads elsewhere");
        }
    }

    static List<byte[]> seeds() {
        return Stream.of("/b/a%2Fb", "__stats__", "/b/__shardcache__/live", "bytes=1-20", "bytes=-5")
                .map(seed -> seed.getBytes(UTF_8))
                .toList();
    }
}
