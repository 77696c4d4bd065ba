package io.shardcache.cluster.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.Copy;
import io.shardcache.protocol.frame.AcceptedSecrets;
import io.shardcache.protocol.frame.Secret;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a Hazelcast member says of itself. Anyone who reaches the port can join, so the identity is signed, and a member
 * without a valid one is ignored. Hazelcast's own member id changes in a merge; this does not.
 */
public record MemberIdentity(String label, Copy copy) {
    private static final String IDENTITY = "shardcache.card";
    private static final String SIGNATURE = "shardcache.signature";

    Map<String, String> toAttributes(@Nullable Secret secret) {
        BlobWriter out = new BlobWriter().putText(label);
        copy.write(out);
        String identity = HexFormat.of().formatHex(out.toBytes());
        return Map.of(IDENTITY, identity, SIGNATURE, sign(identity, secret));
    }

    static Optional<MemberIdentity> from(Map<String, String> attributes, AcceptedSecrets accepted) {
        String identity = attributes.getOrDefault(IDENTITY, "");
        byte[] signature = attributes.getOrDefault(SIGNATURE, "").getBytes(UTF_8);
        Stream<String> good = Stream.concat(
                accepted.secrets().stream().map(secret -> sign(identity, secret)),
                accepted.allowsUnsigned() ? Stream.of(sign(identity, null)) : Stream.empty());
        if (good.noneMatch(each -> MessageDigest.isEqual(each.getBytes(UTF_8), signature))) {
            return Optional.empty();
        }
        try {
            BlobReader in = new BlobReader(HexFormat.of().parseHex(identity));
            return Optional.of(new MemberIdentity(in.getText(), Copy.read(in)));
        } catch (IllegalArgumentException malformed) {
            return Optional.empty();
        }
    }

    private static String sign(String identity, @Nullable Secret secret) {
        return secret == null ? "unsigned" : Long.toHexString(secret.derive("member " + identity));
    }
}
