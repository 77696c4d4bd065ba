package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardcache.protocol.frame.FrameException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** Splits a command that a person has typed into its words, which may be quoted. */
final class InlineCommand {
    private static final String SPACES = " \t\r\n\f\013";
    private static final String ESCAPES = "nrtba";
    private static final String ESCAPED = "\n\r\t\b\007";

    private final String line;
    private final StringBuilder word = new StringBuilder();
    private int at;

    private InlineCommand(String line) {
        this.line = line;
    }

    static List<byte[]> split(byte[] line) throws FrameException {
        return new InlineCommand(new String(line, ISO_8859_1)).words();
    }

    private List<byte[]> words() throws FrameException {
        List<byte[]> words = new ArrayList<>();
        for (; at < line.length(); at++) {
            if (!isAtWordEnd()) {
                readWord();
                words.add(word.toString().getBytes(ISO_8859_1));
                word.setLength(0);
            }
        }
        return words;
    }

    private void readWord() throws FrameException {
        while (!isAtWordEnd()) {
            char next = line.charAt(at++);
            if (next != '"' && next != '\'') {
                word.append(next);
            } else if (!readQuoted(next) || !isAtWordEnd()) {
                throw new FrameException("unbalanced quotes in request");
            }
        }
    }

    /** Returns whether the quote is closed. */
    private boolean readQuoted(char quote) {
        while (at < line.length()) {
            char next = line.charAt(at++);
            if (next == quote) {
                return true;
            }
            boolean isEscape = next == '\\' && at < line.length() && (quote == '"' || line.charAt(at) == quote);
            word.append(isEscape ? readEscape() : next);
        }
        return false;
    }

    private char readEscape() {
        char next = line.charAt(at++);
        if (next == 'x'
                && at + 1 < line.length()
                && HexFormat.isHexDigit(line.charAt(at))
                && HexFormat.isHexDigit(line.charAt(at + 1))) {
            at += 2;
            return (char) HexFormat.fromHexDigits(line, at - 2, at);
        }
        int known = ESCAPES.indexOf(next);
        return known < 0 ? next : ESCAPED.charAt(known);
    }

    private boolean isAtWordEnd() {
        return at == line.length() || SPACES.indexOf(line.charAt(at)) >= 0;
    }
}
