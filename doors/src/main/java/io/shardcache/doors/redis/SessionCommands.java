package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.ALONE;
import static io.shardcache.doors.redis.RedisCommand.Kind.CONTROL;
import static io.shardcache.doors.redis.RedisCommand.Kind.OTHER;

import com.google.common.base.CharMatcher;
import com.google.common.collect.ImmutableMap;
import com.google.common.net.InetAddresses;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The commands that concern the connection itself. */
final class SessionCommands {
    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("ping", -1, OTHER, SessionCommands::ping),
            new RedisCommand("echo", 2, OTHER, call -> Plan.answer(Resp.of(call.bytes(1)))),
            new RedisCommand("hello", -1, ALONE, SessionCommands::hello),
            new RedisCommand("auth", -2, ALONE, SessionCommands::authenticate),
            new RedisCommand("select", 2, OTHER, SessionCommands::select),
            new RedisCommand("quit", -1, CONTROL, SessionCommands::quit),
            new RedisCommand("reset", 1, CONTROL, SessionCommands::reset),
            new RedisCommand("client|id", 2, OTHER, call -> Plan.answer(Resp.of(call.session().id))),
            new RedisCommand("client|getname", 2, OTHER, SessionCommands::name),
            new RedisCommand("client|setname", 3, OTHER, SessionCommands::setName),
            new RedisCommand("client|info", 2, OTHER, SessionCommands::describe));

    private static final int MAX_NAME_BYTES = 1024;

    private SessionCommands() {}

    private static Plan ping(Call call) {
        if (call.count() > 2) {
            throw CommandException.wrongCount("ping");
        }
        return Plan.answer(call.count() == 1 ? new Resp.Status("PONG") : Resp.of(call.bytes(1)));
    }

    private static Plan hello(Call call) {
        Session session = call.session();
        long protocol = call.count() == 1
                ? session.protocol
                : call.number(1, "ERR Protocol version is not an integer or out of range");
        if (protocol != 2 && protocol != 3) {
            throw new CommandException("NOPROTO unsupported protocol version");
        }
        int user = 0;
        String name = session.name;
        for (int at = 2; at < call.count(); at++) {
            if (call.word(at).equals("auth") && at + 2 < call.count()) {
                user = at + 1;
                at += 2;
            } else if (call.word(at).equals("setname") && at + 1 < call.count()) {
                name = checkedName(call, ++at);
            } else {
                throw new CommandException(
                        "ERR Syntax error in HELLO option '" + CommandTable.quoted(call.bytes(at)) + "'");
            }
        }
        String chosenName = name;
        if (user != 0) {
            return Login.plan(
                    session, call.text(user), call.bytes(user + 1), () -> welcome(session, (int) protocol, chosenName));
        } else if (!session.isAuthenticated) {
            throw new CommandException(
                    "NOAUTH HELLO must be called with the client already authenticated, or with the option AUTH <user> <password>");
        }
        return Plan.answer(welcome(session, (int) protocol, chosenName));
    }

    private static Resp welcome(Session session, int protocol, String name) {
        session.protocol = protocol;
        session.name = name;
        List<Resp> items = new ArrayList<>();
        ImmutableMap.of(
                        "server", Resp.of("redis"),
                        "version", Resp.of(RedisServer.VERSION),
                        "proto", Resp.of(protocol),
                        "id", Resp.of(session.id),
                        "mode", Resp.of("standalone"),
                        "role", Resp.of("master"),
                        "modules", Resp.array())
                .forEach((field, value) -> Collections.addAll(items, Resp.of(field), value));
        return new Resp.Pairs(items);
    }

    private static Plan authenticate(Call call) {
        Session session = call.session();
        if (call.count() > 3) {
            throw CommandException.syntax();
        } else if (call.count() == 2 && session.server.password == null) {
            // Clients look for these words, and then go on without a password.
            throw new CommandException(
                    "ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?");
        }
        return Login.plan(
                session, call.count() == 2 ? "default" : call.text(1), call.bytes(call.count() - 1), () -> Resp.OK);
    }

    private static Plan select(Call call) {
        long database = call.number(1);
        if (database < 0 || database >= Call.DATABASES) {
            throw new CommandException("ERR DB index is out of range");
        }
        call.session().database = (int) database;
        return Plan.OK;
    }

    private static Plan quit(Call call) {
        call.session().isQuitting = true;
        return Plan.OK;
    }

    private static Plan reset(Call call) {
        call.session().reset();
        return Plan.answer(new Resp.Status("RESET"));
    }

    private static Plan name(Call call) {
        String name = call.session().name;
        return Plan.answer(name.isEmpty() ? Resp.Null.VALUE : Resp.of(name));
    }

    private static Plan setName(Call call) {
        call.session().name = checkedName(call, 2);
        return Plan.OK;
    }

    private static String checkedName(Call call, int index) {
        if (call.bytes(index).length > MAX_NAME_BYTES) {
            throw new CommandException("ERR a client's name has at most " + MAX_NAME_BYTES + " bytes");
        } else if (!CharMatcher.inRange('!', '~').matchesAllOf(call.text(index))) {
            throw new CommandException("ERR Client names cannot contain spaces, newlines or special characters.");
        }
        return call.text(index);
    }

    private static Plan describe(Call call) {
        Session session = call.session();
        return Plan.answer(new Resp.Verbatim("id=" + session.id + " addr="
                + InetAddresses.toUriString(session.client.getAddress()) + ":" + session.client.getPort() + " name="
                + session.name + " db=" + session.database + " user=default resp=" + session.protocol + "\n"));
    }
}
