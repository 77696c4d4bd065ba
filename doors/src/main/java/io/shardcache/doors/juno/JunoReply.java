package io.shardcache.doors.juno;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.doors.connection.Codec;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.VersionedResult;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoStatus;
import io.shardcache.protocol.juno.JunoWriter;
import io.shardcache.protocol.juno.Metadata;
import org.jspecify.annotations.Nullable;

/**
 * Says a command's reply in Juno's words.
 *
 * @param refusal the status of a request that made no command
 */
record JunoReply(
        FrameWriter.Output output,
        JunoMessage request,
        @Nullable JunoStatus refusal) implements Codec.ReplyEncoder {
    private static final Reply REFUSED =
            new Reply.Failure(ErrorCode.BAD_REQUEST, "not a request that can be carried out");

    static Codec.Request refusing(FrameWriter.Output output, JunoMessage request, JunoStatus status) {
        return Codec.Request.answered(new JunoReply(output, request.withoutContent(), status), REFUSED);
    }

    @Override
    public boolean write(Command command, Reply reply) {
        if (request.kind() != JunoMessage.Kind.ONE_WAY) {
            JunoWriter.write(
                    output,
                    reply instanceof Reply.Value value
                            ? describing(VersionedResult.of(value))
                            : request.reply(
                                    refusal != null ? refusal : statusOf(reply), request.metadata(), new byte[0]));
        }
        return true;
    }

    @Override
    public int sizeInBytes() {
        return request.namespace().length + request.key().length;
    }

    private JunoMessage describing(VersionedResult result) {
        byte[] value = new byte[result.value().remaining()];
        result.value().get(value);
        Metadata fields = new Metadata(
                result.ttl(),
                result.version(),
                result.createdAt(),
                result.expiresAt(),
                request.metadata().requestId(),
                MILLISECONDS.toNanos(result.modifiedAtMillis()),
                result.originator(),
                0,
                null,
                null);
        return request.reply(result.isConflict() ? JunoStatus.VERSION_CONFLICT : JunoStatus.OK, fields, value);
    }

    private static JunoStatus statusOf(Reply reply) {
        if (!(reply instanceof Reply.Failure failure)) {
            return reply == Reply.Status.OK
                    ? JunoStatus.OK
                    : reply == Reply.Status.EXISTS ? JunoStatus.DUPLICATE_KEY : JunoStatus.NO_KEY;
        }
        return switch (failure.code()) {
            case TOO_LARGE -> JunoStatus.BAD_PARAMETER;
            case FULL -> JunoStatus.OUT_OF_RESOURCE;
            case BUSY -> JunoStatus.BUSY;
            case UNAVAILABLE, UNREACHABLE, WRONG_NODE, CLOSING -> JunoStatus.NO_STORAGE_SERVER;
            case OUTCOME_UNKNOWN -> JunoStatus.COMMIT_FAILURE;
            default -> JunoStatus.STORAGE_ERROR;
        };
    }
}
