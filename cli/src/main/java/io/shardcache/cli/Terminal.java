package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.Map;

/** The command's streams and variables, which tests replace. */
record Terminal(
        InputStream in, OutputStream out, PrintWriter err, Map<String, String> environment, boolean isInteractive) {
    void print(String line) {
        try {
            out.write((line + "\n").getBytes(UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Shows the text at once. */
    void write(String text) {
        try {
            out.write(text.getBytes(UTF_8));
            out.flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    void complain(String line) {
        err.println("shardcache: " + Text.escape(line));
        err.flush();
    }
}
