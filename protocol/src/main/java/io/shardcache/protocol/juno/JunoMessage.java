package io.shardcache.protocol.juno;

/**
 * An operational message.
 *
 * @param status only in a reply
 * @param payload the payload field as it came, with its type byte
 */
public record JunoMessage(
        Kind kind,
        int opaque,
        int opcode,
        int flags,
        int status,
        Metadata metadata,
        byte[] namespace,
        byte[] key,
        byte[] payload) {
    public static final int NOP = 0;
    public static final int CREATE = 1;
    public static final int GET = 2;
    public static final int UPDATE = 3;
    public static final int SET = 4;
    public static final int DESTROY = 5;

    /** The flag of a request that comes from another Juno cluster. */
    public static final int REPLICATION = 1;

    static final short MAGIC = 0x5050;
    static final int TYPE_AT = 3;
    static final int SIZE_AT = 4;
    static final int HEADER_BYTES = 12;
    static final int OPERATION_BYTES = 4;
    static final int COMPONENT_HEAD_BYTES = 5;
    static final int PAYLOAD_TAG = 1;
    static final int METADATA_TAG = 2;

    /** In the order of the header's two RQ bits. */
    public enum Kind {
        REPLY,
        REQUEST,
        UNDEFINED,
        ONE_WAY
    }

    /** The reply to this request, which echoes what a client finds its caller by. */
    public JunoMessage reply(JunoStatus outcome, Metadata fields, byte[] value) {
        return new JunoMessage(Kind.REPLY, opaque, opcode, flags, outcome.code, fields, namespace, key, value);
    }

    /** Only what a reply echoes. */
    public JunoMessage withoutContent() {
        return new JunoMessage(
                kind,
                opaque,
                opcode,
                flags,
                status,
                Metadata.ofRequest(metadata.requestId()),
                namespace,
                key,
                new byte[0]);
    }
}
