package io.shardcache.doors.connection;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import java.util.function.Consumer;

/** Writes the reply to a command that the metrics know by this name. */
public record NamedReply(String name, Consumer<Reply> writer) implements Codec.ReplyEncoder {
    @Override
    public boolean write(Command command, Reply reply) {
        writer.accept(reply);
        return true;
    }
}
