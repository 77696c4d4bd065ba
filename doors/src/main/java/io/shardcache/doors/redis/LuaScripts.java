package io.shardcache.doors.redis;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.shardcache.doors.redis.lua.Budget;
import io.shardcache.doors.redis.lua.Sandbox;
import io.shardcache.doors.redis.lua.ScriptException;
import io.shardcache.engine.Scripts;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.function.Function;
import org.luaj.vm2.Prototype;

/** Compiles and runs the scripts of Redis clients. Thread-safe. */
public final class LuaScripts implements Scripts {
    static final int MAX_SOURCE_BYTES = 64 * 1024;
    private static final int MAX_CACHED_SOURCE_BYTES = 2 << 20;
    private static final int BYTES_PER_SCRIPT = 256;
    private static final long MILLIS_AFTER_AN_OVERRUN = 1000;

    /** A script that is ready to run. */
    static final class Compiled {
        final String hash;
        private final Prototype code;

        /** A script that never ends, called by many clients at once, must not keep its node from everything else. */
        private volatile long restrictedUntil;

        private Compiled(String hash, Prototype code) {
            this.hash = hash;
            this.code = code;
        }
    }

    private final InstantSource clock;
    private final Cache<ByteBuffer, Compiled> compiled = CacheBuilder.newBuilder()
            .concurrencyLevel(1)
            .maximumWeight(MAX_CACHED_SOURCE_BYTES)
            .<ByteBuffer, Compiled>weigher((source, script) -> BYTES_PER_SCRIPT + source.remaining())
            .build();

    public LuaScripts(InstantSource clock) {
        this.clock = clock;
    }

    @Override
    public Reply run(Operation script, Function<Operation, Reply> key) {
        ScriptCall call = ScriptCall.read(script.change().value());
        return call == null
                ? new Reply.Failure(ErrorCode.BAD_REQUEST, "the script's call is malformed, or has too many arguments")
                : run(call, new RedisLibrary(call, script, key, clock));
    }

    /** Throws {@link CommandException} if it is no script. */
    Compiled compile(byte[] source) {
        if (source.length > MAX_SOURCE_BYTES) {
            throw new CommandException("ERR a script has at most " + MAX_SOURCE_BYTES + " bytes");
        }
        Compiled script = compiled.getIfPresent(ByteBuffer.wrap(source));
        if (script == null) {
            try {
                script = new Compiled(RedisLibrary.sha1(source), Sandbox.compile(source));
            } catch (ScriptException e) {
                throw new CommandException("ERR Error compiling script (new function): " + e.getMessage());
            }
            compiled.put(ByteBuffer.wrap(source), script);
        }
        return script;
    }

    private Reply run(ScriptCall call, RedisLibrary redis) {
        Compiled script;
        try {
            script = compile(call.source());
        } catch (CommandException e) {
            return resultOf(call, e.reply());
        }
        boolean isRestricted = script.restrictedUntil != 0 && clock.millis() < script.restrictedUntil;
        try {
            return resultOf(
                    call,
                    Sandbox.run(
                            script.code,
                            redis.globals(),
                            isRestricted ? Budget.Size.SMALL : Budget.Size.FULL,
                            RedisLibrary::toReply));
        } catch (ScriptException e) {
            if (!e.isOverrun) {
                return resultOf(
                        call,
                        new Resp.Failure((e.hasOwnKind ? "" : "ERR ") + e.getMessage() + " script: " + script.hash
                                + ", on @user_script:" + e.line + "."));
            } else if (!isRestricted) {
                script.restrictedUntil = clock.millis() + MILLIS_AFTER_AN_OVERRUN;
            }
            return new Reply.Failure(
                    isRestricted ? ErrorCode.BUSY : ErrorCode.REFUSED,
                    e.getMessage() + (isRestricted ? ", which holds for a second after it has passed a limit" : ""));
        }
    }

    private static Reply resultOf(ScriptCall call, Resp reply) {
        ByteBuf out = Unpooled.buffer();
        new RespWriter(out::ensureWritable, call.protocol()).write(reply);
        return new Reply.Result(true, false, 0, null, out.nioBuffer());
    }
}
