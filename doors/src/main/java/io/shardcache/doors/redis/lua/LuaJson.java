package io.shardcache.doors.redis.lua;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.DecodeException;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/** {@code cjson.encode}, {@code decode} and {@code null}. */
final class LuaJson {
    private static final LuaValue NULL = LuaValue.userdataOf("null");
    private static final int MAX_DEPTH = 100;

    /** The most memory that a byte of JSON becomes while it is read. */
    private static final int BYTES_PER_BYTE = 40;

    private static final String SPECIAL = "\"\\/\b\f\n\r\t";
    private static final String ESCAPES = "\"\\/bfnrt";

    private LuaJson() {}

    static LuaTable library() {
        // The parser's classes take long to load, which must not be charged to a script.
        Json.decodeValue("{}");
        LuaTable library = new LuaTable();
        Builtin.define(library, "decode", arguments -> decode(LuaText.string(arguments, 1)));
        Builtin.define(
                library,
                "encode",
                arguments ->
                        encode(arguments.checkvalue(1), new TextBuilder(), 0).build());
        library.set("null", NULL);
        return library;
    }

    private static LuaValue decode(LuaString text) {
        Budget.current().allocate((long) BYTES_PER_BYTE * text.length());
        try {
            return toLua(Json.decodeValue(Buffer.buffer(LuaText.bytes(text))));
        } catch (DecodeException e) {
            throw new LuaError("the text is not valid JSON");
        }
    }

    private static LuaValue toLua(@Nullable Object value) {
        LuaTable table = new LuaTable();
        if (value instanceof JsonObject object) {
            object.forEach(field -> table.rawset(toLua(field.getKey()), toLua(field.getValue())));
        } else if (value instanceof JsonArray array) {
            array.forEach(item -> table.rawset(table.rawlen() + 1, toLua(item)));
        } else if (value instanceof Number number) {
            return LuaValue.valueOf(number.doubleValue());
        } else if (value instanceof Boolean truth) {
            return LuaValue.valueOf(truth);
        } else {
            return value == null ? NULL : LuaString.valueUsing(value.toString().getBytes(UTF_8));
        }
        return table;
    }

    private static TextBuilder encode(LuaValue value, TextBuilder out, int depth) {
        if (value instanceof LuaString string) {
            return quote(string, out);
        } else if (value.type() == LuaValue.TNUMBER && Double.isFinite(value.todouble())) {
            return out.append(LuaText.of(value));
        } else if (value.isnil() || value.isboolean() || value.raweq(NULL)) {
            return out.append(value.isboolean() ? value.tojstring() : "null");
        } else if (value instanceof LuaTable table && depth < MAX_DEPTH) {
            return encodeTable(table, out, depth + 1);
        }
        throw new LuaError("Cannot serialise "
                + (value.istable() ? "a table that is nested so deeply" : "this " + value.typename()));
    }

    private static TextBuilder encodeTable(LuaTable table, TextBuilder out, int depth) {
        LuaValue[] keys = table.keys();
        boolean isArray = keys.length > 0 && Arrays.stream(keys).allMatch(key -> key.isinttype() && key.toint() > 0);
        int count =
                isArray ? Arrays.stream(keys).mapToInt(LuaValue::toint).max().orElseThrow() : keys.length;
        out.append(isArray ? "[" : "{");
        for (int at = 0; at < count; at++) {
            out.append(at == 0 ? "" : ",");
            if (!isArray) {
                quote(LuaText.of(keys[at]), out).append(":");
            }
            encode(isArray ? table.rawget(at + 1) : table.rawget(keys[at]), out, depth);
        }
        return out.append(isArray ? "]" : "}");
    }

    private static TextBuilder quote(LuaString text, TextBuilder out) {
        out.append("\"");
        int copied = 0;
        for (int at = 0; at < text.length(); at++) {
            int next = text.luaByte(at);
            int special = SPECIAL.indexOf(next);
            if (special >= 0 || next < ' ' || next == Ascii.DEL) {
                out.append(text.substring(copied, at))
                        .append("\\"
                                + (special >= 0
                                        ? ESCAPES.charAt(special)
                                        : "u" + HexFormat.of().toHexDigits((char) next)));
                copied = at + 1;
            }
        }
        return out.append(text.substring(copied, text.length())).append("\"");
    }
}
