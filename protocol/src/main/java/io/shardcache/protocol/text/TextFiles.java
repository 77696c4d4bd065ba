package io.shardcache.protocol.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.CharMatcher;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;

/** Reads the small text files that users write, however their editor saved them. */
public final class TextFiles {
    public static final char UNREADABLE = '\ufffd';
    public static final String NOT_TEXT = "not UTF-8 or UTF-16 text; save it as UTF-8";

    private static final int MAX_BYTES = 1 << 20;
    private static final CharMatcher PADDING = CharMatcher.whitespace().or(CharMatcher.is('\ufeff'));

    private TextFiles() {}

    /** Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and gives lines that end in LF. */
    public static String read(Path file) {
        return decode(file, readBytes(file));
    }

    /** As {@link #read}, but with {@link #UNREADABLE} for bytes of another encoding, which do no harm in a comment. */
    public static String readLeniently(Path file) {
        byte[] bytes = readBytes(file);
        return withPlainLines(new String(bytes, charsetOf(bytes)));
    }

    public static byte[] readBytes(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new IllegalArgumentException(name(file) + ": larger than 1 MiB");
            }
            return bytes;
        } catch (IOException e) {
            throw new IllegalArgumentException(describe(file, e));
        }
    }

    private static String withPlainLines(CharSequence text) {
        return CharMatcher.is('\ufeff').trimLeadingFrom(text).replaceAll("\r\n?", "\n");
    }

    private static String decode(Path file, byte[] bytes) {
        CharBuffer chars = CharBuffer.allocate(bytes.length);
        boolean isHealthy = !charsetOf(bytes)
                .newDecoder()
                .decode(ByteBuffer.wrap(bytes), chars, true)
                .isError();
        String text = withPlainLines(chars.flip());
        if (!isHealthy) {
            throw new IllegalArgumentException(
                    name(file) + ":" + (1 + CharMatcher.is('\n').countIn(text)) + ": " + NOT_TEXT);
        }
        return text;
    }

    /** The one line of a secret file, without the space around it. */
    public static String readSecret(Path file) {
        String secret = trim(read(file));
        if (secret.isEmpty() || secret.chars().anyMatch(Character::isISOControl)) {
            throw new IllegalArgumentException(name(file) + ": must hold the secret on one line");
        }
        return secret;
    }

    public static String trim(String text) {
        return PADDING.trimFrom(text);
    }

    /** One line on why a file could not be used. */
    public static String describe(Path file, IOException failure) {
        if (failure instanceof NoSuchFileException) {
            return name(file) + ": no such file or directory";
        } else if (failure instanceof AccessDeniedException) {
            return name(file) + ": permission denied";
        } else if (failure instanceof FileAlreadyExistsException) {
            return name(file) + ": a file is in the way";
        } else if (failure instanceof FileSystemException other) {
            return name(file) + ": " + requireNonNullElse(other.getReason(), "cannot be used");
        }
        return name(file) + ": " + Text.causeOf(failure);
    }

    public static String name(Path file) {
        return Text.escape(file.toString());
    }

    /** Without a mark, the zero bytes of a first ASCII character give the encoding away. */
    private static Charset charsetOf(byte[] bytes) {
        String start = HexFormat.of().formatHex(bytes, 0, Math.min(4, bytes.length));
        if (start.matches("fffe0000|..000000")) {
            return Charset.forName("UTF-32LE");
        } else if (start.matches("0000....")) {
            return Charset.forName("UTF-32BE");
        } else if (start.matches("(fffe|..00).*")) {
            return UTF_16LE;
        }
        return start.matches("(feff|00..).*") ? UTF_16BE : UTF_8;
    }
}
