package io.shardcache.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/** What replies mean to a caller. Each throws the failure that a reply stands for. */
final class ReplyMapper {
    private ReplyMapper() {}

    @SuppressWarnings("NullAway") // null is the only Void
    static Void done(Reply reply) {
        succeeded(reply);
        return null;
    }

    static boolean isYes(Reply reply) {
        return succeeded(reply) == Reply.Status.OK || reply == Reply.Status.YES;
    }

    static Optional<CacheEntry> entry(Reply reply) {
        return succeeded(reply) instanceof Reply.Value value ? Optional.of(new CacheEntry(value)) : Optional.empty();
    }

    static Optional<byte[]> bytes(Reply reply) {
        return entry(reply).map(CacheEntry::value);
    }

    static Optional<String> text(Reply reply) {
        return bytes(reply).map(value -> new String(value, UTF_8));
    }

    static long number(Reply reply) {
        return ((Reply.Counter) succeeded(reply)).value();
    }

    static Reply.Result result(Reply reply) {
        return (Reply.Result) succeeded(reply);
    }

    static boolean isApplied(Reply reply) {
        return result(reply).isApplied();
    }

    static boolean existed(Reply reply) {
        return result(reply).existed();
    }

    static Optional<byte[]> oldValue(Reply reply) {
        Reply.Result result = result(reply);
        return result.existed() ? Optional.of(result.bytes().array()) : Optional.empty();
    }

    static Optional<Stamped<byte[]>> stamped(Reply reply) {
        Reply.Result result = result(reply);
        return Optional.ofNullable(result.metadata())
                .map(entry -> new Stamped<>(result.bytes().array(), entry.stamp()));
    }

    static Optional<Duration> ttl(Reply reply) {
        return Optional.ofNullable(result(reply).metadata()).map(entry -> Duration.ofMillis(entry.ttlMillis()));
    }

    static Reply.Page page(Reply reply) {
        return (Reply.Page) succeeded(reply);
    }

    static Optional<Reply.Segment> segment(Reply reply) {
        return succeeded(reply) instanceof Reply.Segment segment ? Optional.of(segment) : Optional.empty();
    }

    static Map<String, String> stats(Reply reply) {
        return StatsText.parse(((Reply.Blob) succeeded(reply)).bytes());
    }

    /** A node that answers "not ready" has not failed the call. */
    static boolean isReady(Reply reply) {
        return !(reply instanceof Reply.Failure failure && failure.code() == ErrorCode.REFUSED) && isYes(reply);
    }

    private static Reply succeeded(Reply reply) {
        if (reply instanceof Reply.Failure failure) {
            throw ShardcacheException.of(failure);
        }
        return reply;
    }
}
