package io.shardcache.doors.redis.lua;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.primitives.Longs;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.luaj.vm2.Globals;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.BaseLib;
import org.luaj.vm2.lib.PackageLib;
import org.luaj.vm2.lib.StringLib;
import org.luaj.vm2.lib.TableLib;
import org.luaj.vm2.lib.jse.JseMathLib;

/** The standard functions that scripts have. Each is named here, so nothing else of LuaJ's can be reached. */
final class Libraries {
    private static final int MAX_RESULTS = 8000;
    private static final int DECIMAL = 10;
    private static final Pattern FRACTION = Pattern.compile("[-+]?(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][-+]?\\d++)?");
    private static final Pattern HEXADECIMAL = Pattern.compile("[-+]?0[xX]\\p{XDigit}++");

    static final LuaTable SHARED = build();

    private Libraries() {}

    private static LuaTable build() {
        Globals stock = new Globals();
        List.of(new BaseLib(), new PackageLib(), new TableLib(), new StringLib(), new JseMathLib())
                .forEach(stock::load);

        LuaTable all = pick(stock, "getmetatable ipairs next pairs rawequal rawget rawset select setmetatable type");
        LuaValue toText = stock.get("tostring");
        Builtin.define(
                all,
                "tostring",
                arguments ->
                        arguments.checkvalue(1).isstring() ? LuaText.of(arguments.arg1()) : toText.invoke(arguments));
        Builtin.define(all, "tonumber", Libraries::toNumber);
        Builtin.define(all, "unpack", Libraries::unpack);
        all.set("_VERSION", "Lua 5.1");
        all.set("string", strings(stock.get("string")));
        all.set("table", tables(stock.get("table")));
        all.set("math", mathematics(stock.get("math")));
        all.set("cjson", new ReadOnlyTable(LuaJson.library()));
        LuaString.s_metatable = new ReadOnlyTable(LuaValue.tableOf(new LuaValue[] {LuaValue.INDEX, all.get("string")}));
        return new ReadOnlyTable(all);
    }

    private static LuaTable pick(LuaValue stock, String names) {
        LuaTable library = new LuaTable();
        Splitter.on(' ')
                .split(names)
                .forEach(name -> Builtin.define(library, name, stock.get(name).checkfunction()::invoke));
        return library;
    }

    private static LuaTable strings(LuaValue stock) {
        LuaTable library = pick(stock, "char");
        for (String name : List.of("len", "reverse", "sub")) {
            LuaValue function = stock.get(name);
            Builtin.define(
                    library, name, arguments -> function.invoke(LuaText.string(arguments, 1), arguments.subargs(2)));
        }
        LuaValue codes = stock.get("byte");
        Builtin.define(library, "byte", arguments -> {
            Budget.current()
                    .allocate(
                            arguments.narg() < 3
                                    ? 0
                                    : (long) Long.BYTES
                                            * arguments.checkstring(1).length());
            return codes.invoke(LuaText.string(arguments, 1), arguments.subargs(2));
        });
        Builtin.define(
                library,
                "lower",
                arguments -> LuaText.of(Ascii.toLowerCase(LuaText.text(LuaText.string(arguments, 1)))));
        Builtin.define(
                library,
                "upper",
                arguments -> LuaText.of(Ascii.toUpperCase(LuaText.text(LuaText.string(arguments, 1)))));
        Builtin.define(library, "rep", arguments -> {
            LuaString piece = LuaText.string(arguments, 1);
            long times = Longs.constrainToRange(arguments.checklong(2), 0, Integer.MAX_VALUE);
            Budget.current().allocate(2 * times * piece.length());
            return LuaText.of(LuaText.text(piece).repeat((int) times));
        });
        Builtin.define(library, "format", LuaFormat::format);
        Builtin.define(library, "find", arguments -> PatternFunctions.find(arguments, true));
        Builtin.define(library, "match", arguments -> PatternFunctions.find(arguments, false));
        Builtin.define(library, "gmatch", PatternFunctions::iterate);
        Builtin.define(library, "gsub", PatternFunctions::replace);
        return new ReadOnlyTable(library);
    }

    private static LuaTable tables(LuaValue stock) {
        LuaTable library = pick(stock, "insert remove");
        Builtin.define(
                library,
                "getn",
                arguments -> LuaValue.valueOf(arguments.checktable(1).rawlen()));
        Builtin.define(library, "concat", Libraries::join);
        Builtin.define(library, "sort", arguments -> {
            LuaValue order = arguments.arg(2);
            Budget budget = Budget.current();
            arguments.checktable(1).sort(new Builtin("order", pair -> {
                budget.spend(1);
                return order.isnil() ? pair.arg1().lt(pair.arg(2)) : order.invoke(pair);
            }));
            return LuaValue.NONE;
        });
        return new ReadOnlyTable(library);
    }

    private static LuaTable mathematics(LuaValue stock) {
        LuaTable library = pick(
                stock,
                "abs acos asin atan atan2 ceil cos cosh deg exp floor fmod frexp ldexp log max min modf pow rad sin sinh sqrt tan tanh");
        Builtin.define(library, "log10", arguments -> LuaValue.valueOf(Math.log10(arguments.checkdouble(1))));
        Builtin.define(library, "random", Libraries::random);
        library.set("huge", Double.POSITIVE_INFINITY);
        library.set("pi", Math.PI);
        return new ReadOnlyTable(library);
    }

    /** LuaJ's takes a lone minus for 0, and lets a long number wrap round. */
    private static Varargs toNumber(Varargs arguments) {
        LuaValue value = arguments.checkvalue(1);
        int base = arguments.optint(2, DECIMAL);
        if (base == DECIMAL && !(value instanceof LuaString)) {
            return value.tonumber();
        }
        String text = LuaText.text(LuaText.string(arguments, 1)).strip();
        if (base != DECIMAL) {
            Long whole = Longs.tryParse(text, base);
            return whole == null ? LuaValue.NIL : LuaValue.valueOf(whole.doubleValue());
        }
        boolean isHexadecimal = HEXADECIMAL.matcher(text).matches();
        return isHexadecimal || FRACTION.matcher(text).matches()
                ? LuaValue.valueOf(Double.parseDouble(isHexadecimal ? text + "p0" : text))
                : LuaValue.NIL;
    }

    private static Varargs random(Varargs arguments) {
        if (arguments.narg() == 0) {
            return LuaValue.valueOf(ThreadLocalRandom.current().nextDouble());
        }
        long least = arguments.narg() == 1 ? 1 : arguments.checklong(1);
        long most = arguments.checklong(Math.min(2, arguments.narg()));
        arguments.argcheck(least <= most, 1, "interval is empty");
        return LuaValue.valueOf((double) ThreadLocalRandom.current().nextLong(least, most + 1));
    }

    private static Varargs unpack(Varargs arguments) {
        LuaTable table = arguments.checktable(1);
        long first = arguments.optint(2, 1);
        long count = Math.max(0, arguments.optint(3, table.rawlen()) - first + 1);
        if (count > MAX_RESULTS) {
            throw new LuaError("too many results to unpack");
        }
        Budget.current().spend(count);
        return LuaValue.varargsOf(LongStream.range(first, first + count)
                .mapToObj(index -> table.rawget((int) index))
                .toArray(LuaValue[]::new));
    }

    private static Varargs join(Varargs arguments) {
        LuaTable table = arguments.checktable(1);
        LuaString separator = arguments.isnil(2) ? LuaValue.EMPTYSTRING : LuaText.string(arguments, 2);
        int last = arguments.optint(4, table.rawlen());
        TextBuilder text = new TextBuilder();
        for (long at = arguments.optint(3, 1); at <= last; at++) {
            LuaValue item = table.rawget((int) at);
            if (!item.isstring()) {
                throw new LuaError("invalid value (at index " + at + ") in table for 'concat'");
            }
            text.append(LuaText.of(item)).append(at < last ? separator : LuaValue.EMPTYSTRING);
        }
        return text.build();
    }
}
