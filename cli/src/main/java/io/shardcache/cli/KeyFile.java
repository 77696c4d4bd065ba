package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.Limits;
import io.shardcache.protocol.text.TextFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A file with a key on each line, in which {@code \xNN} stands for a byte, as in the output of {@code index}. */
final class KeyFile {
    private static final Pattern ESCAPE = Pattern.compile("\\\\x(\\p{XDigit}{2})");
    private static final String UTF_8_MARK = new String("\ufeff".getBytes(UTF_8), ISO_8859_1);

    private KeyFile() {}

    /** Keys are bytes, so only a file that starts with the mark of UTF-16 is decoded. Empty lines are skipped. */
    static List<byte[]> read(Path file) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        if (HexFormat.of().formatHex(bytes, 0, Math.min(2, bytes.length)).matches("fffe|feff")) {
            bytes = new String(bytes, UTF_16).getBytes(UTF_8);
        }
        String text = new String(bytes, ISO_8859_1);
        List<byte[]> keys = new ArrayList<>();
        int number = 0;
        for (String line : text.substring(text.startsWith(UTF_8_MARK) ? UTF_8_MARK.length() : 0)
                .lines()
                .toList()) {
            number++;
            byte[] key = ESCAPE.matcher(line)
                    .replaceAll(
                            hex -> Matcher.quoteReplacement(Character.toString(HexFormat.fromHexDigits(hex.group(1)))))
                    .getBytes(ISO_8859_1);
            checkArgument(
                    key.length <= Limits.MAX_KEY_BYTES && line.indexOf(0) < 0,
                    "%s:%s: not a key of up to %s bytes, with \\x00 for a zero",
                    TextFiles.name(file),
                    number,
                    Limits.MAX_KEY_BYTES);
            if (key.length > 0) {
                keys.add(key);
            }
        }
        return keys;
    }
}
