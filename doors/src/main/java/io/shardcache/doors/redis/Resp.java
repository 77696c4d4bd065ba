package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.List;

/** A reply in Redis's terms, before a version of its protocol gives it bytes. Texts have one character for each byte. */
sealed interface Resp {
    Resp OK = new Status("OK");
    Resp ZERO = new Int(0);
    Resp ONE = new Int(1);

    /** The two that the older protocol tells apart. */
    enum Null implements Resp {
        VALUE,
        ARRAY
    }

    record Status(String text) implements Resp {}

    /** Its first word is its kind. */
    record Failure(String text) implements Resp {}

    record Int(long value) implements Resp {}

    record Fraction(String digits) implements Resp {}

    /** Writing it consumes the buffer. */
    record Bulk(ByteBuffer bytes) implements Resp {}

    /** Lines for a person to read. */
    record Verbatim(String text) implements Resp {}

    record Array(List<Resp> items) implements Resp {}

    /** Names and values, in turn. */
    record Pairs(List<Resp> items) implements Resp {}

    /** What a script has written already. */
    record Encoded(ByteBuffer bytes) implements Resp {}

    static Resp of(boolean isTrue) {
        return isTrue ? ONE : ZERO;
    }

    static Resp of(long number) {
        return new Int(number);
    }

    static Resp of(byte[] bytes) {
        return new Bulk(ByteBuffer.wrap(bytes));
    }

    static Resp of(String text) {
        return of(text.getBytes(ISO_8859_1));
    }

    static Resp array(Resp... items) {
        return new Array(List.of(items));
    }
}
